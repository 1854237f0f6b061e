"""`nextop shops`."""

from nextop_client.commands.shops.command import shops

__all__ = ["shops"]
