"""Putting text on disk."""

from pathlib import Path

from nextop.errors import InputError


def save(path: Path, text: str) -> None:
    """Write UTF-8, making the folder if need be."""
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(text, encoding="utf-8", newline="")
    except OSError as error:
        reason = error.strerror or error
        raise InputError(f"{path}: cannot write it ({reason}); close it if it is open, or choose another") from None
