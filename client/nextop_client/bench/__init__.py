"""The measurements of `nextop bench`. docs/speed.md has the method."""

__all__: list[str] = []
