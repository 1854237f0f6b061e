"""The read-only board that `--http` serves."""

from nextop.server.board.routes import board_routes

__all__ = ["board_routes"]
