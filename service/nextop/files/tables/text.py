"""From a path to text, whatever saved the file."""

import codecs
import re
import unicodedata
from contextlib import suppress
from pathlib import Path

from nextop.errors import InputError
from nextop.files.limits import MAX_FILE_BYTES
from nextop.files.places import quoted
from nextop.files.read_options import Note
from nextop.files.tables.code_pages import FOREIGN_WORD, code_page

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
_STRAY = "[\udc80-\udcff]"  # what "surrogateescape" makes of a byte that is not UTF-8


def read_bytes(path: Path) -> bytes:
    """The content of a file that is there and not too large."""
    try:
        with path.open("rb") as file:
            content = file.read(MAX_FILE_BYTES + 1)
    except OSError as error:
        raise InputError(f"{path}: {error.strerror or error}; check the path") from None
    if len(content) > MAX_FILE_BYTES:
        raise InputError(f"{path.name}: the file is larger than {MAX_FILE_BYTES // 10**6} MB; split it")
    return content


def decode(name: str, content: bytes, encoding: str | None, note: Note) -> str:
    """Text with "\\n" for line ends. `encoding` counts only where the file is not plainly Unicode."""
    _refuse_a_cut_letter(name, content)
    if not encoding and (mended := _mend_stray_letters(content)):
        note(f"{name}: read as UTF-8 with some letters in cp1252; check the names with accents")
        content = mended.encode()
    known = _unicode_encoding(content) or encoding
    chosen = known or code_page(name, content)
    try:
        text = content.decode(chosen)
    except LookupError:
        raise InputError(f"--encoding {quoted(chosen)} is unknown; use a name such as cp1252") from None
    except UnicodeError:
        raise InputError(f"{name}: the file is not {chosen} text; give --encoding, or save it as UTF-8") from None
    if "\0" in text.rstrip("\0"):
        line = text.count("\n", 0, text.index("\0")) + 1
        raise InputError(f"{name}: this is neither text nor xlsx (line {line} has a NUL byte); save it as CSV or xlsx")
    if not known and (word := FOREIGN_WORD.search(text)):
        note(f"{name}: not UTF-8, so read as {chosen}; if {quoted(word[0])} looks wrong, give --encoding")
    text = re.sub("[\ufeff\u200b]", "", text).rstrip("\0\x1a")
    return unicodedata.normalize("NFC", re.sub(r"\r+\n|\r", "\n", text))


def _refuse_a_cut_letter(name: str, content: bytes) -> None:
    with suppress(UnicodeDecodeError):
        text, used = codecs.utf_8_decode(content, "strict", False)
        if used < len(content) and not text.isascii():
            raise InputError(f"{name}: the file ends in the middle of a letter, so it is truncated; export it again")


def _unicode_encoding(content: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if content.startswith(mark):
            return encoding
    head = content[:400]
    for encoding, high_bytes, low_bytes in (("utf-16-le", head[1::2], head[::2]), ("utf-16-be", head[::2], head[1::2])):
        if high_bytes.count(0) > len(head) / 4 > low_bytes.count(0):
            return encoding
    with suppress(UnicodeDecodeError):
        content.decode()
        return "utf-8"
    return None


def _mend_stray_letters(content: bytes) -> str | None:
    """The text, if it is UTF-8 but for a few lone cp1252 letters, as when two exports are pasted together."""
    text = content.decode(errors="surrogateescape")
    strays = len(re.findall(_STRAY, text))
    if not strays or strays > len(re.findall("[\x80-\ud7ff\ufeff]", text)):
        return None
    if re.search(f"\0|{_STRAY}[^\0-\x7f]|[^\0-\x7f]{_STRAY}", text):  # rather two bytes a letter
        return None
    return re.sub(_STRAY, lambda stray: stray[0].encode(errors="surrogateescape").decode("cp1252", "replace"), text)
