"""Conversion between the shop's dataclasses and the protocol's messages, for the server and the client alike."""

__all__: list[str] = []
