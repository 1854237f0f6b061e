"""Requests, replies and models on disk, in SQLite or PostgreSQL."""

from nextop.journal.recorded import recorded_instance

__all__ = ["recorded_instance"]
