"""The service behind `nextop serve`. Its public surface is the protocol, the flags and the metrics."""

__all__: list[str] = []
