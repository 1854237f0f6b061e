"""Guessing the code page of a file that is not Unicode."""

import re
from contextlib import suppress

from nextop.errors import InputError
from nextop.files.places import quoted
from nextop.files.tables.columns import parse_header
from nextop.files.tables.fields import JOB_FIELDS, naming

FOREIGN_WORD = re.compile(r"\w{0,20}[^\x00-\x7f]\w*")

_CODE_PAGES = ["cp1252", "cp1250", "cp1251", "cp1253", "cp850", "mac_roman", "cp932", "gb18030", "cp949", "big5"]
_SAMPLE = 200_000  # characters
# Signs that stand among the letters when text is read in the wrong code page.
_SIGN, _WIDE = "[¡-©¬®¯±²³´¶¸¹¼½¾÷†‡ˆ‰˜™∂-≥─-◊]", r"[^\x00-\x7f\s]"
_GARBLED = re.compile(rf"{_WIDE}{_SIGN}{_WIDE}+|{_SIGN}{_WIDE}{{2,}}|[a-zA-Z][³¹¿][a-z]")
_RUSSIAN = re.compile(r"[А-ЯЁ]?[а-яё]+|[А-ЯЁ]+|[№«»–—°\xa0]")


def code_page(name: str, content: bytes) -> str:
    """The known words of a header tell best, then the letters that a script mostly uses, and last statistics."""
    texts = {}
    for encoding in _CODE_PAGES:
        with suppress(UnicodeDecodeError):
            texts[encoding] = content.decode(encoding)
    sound = {encoding: text for encoding, text in texts.items() if not _GARBLED.search(text[:_SAMPLE])}
    known = {encoding: _known_headers(text) for encoding, text in texts.items()}
    if any(known.values()):
        return max(known, key=lambda encoding: (known[encoding], encoding in sound))
    # A few accents among ASCII nearly always come from Western Windows.
    if "cp1252" in sound and not re.search(r"[^\x00-\x7f]{3}|[A-Za-z][^\x00-\x7f\w\s’–—°][a-z]", sound["cp1252"]):
        return "cp1252"
    if re.search(rb"[a-z][\x81\x84\x94][a-z]", content) and not re.search(rb"[\x80-\xff]{3}", content):  # umlauts
        return "cp850"
    if "cp1251" in sound and _is_russian(sound["cp1251"]):
        return "cp1251"
    if "cp1252" not in sound and "cp1250" in sound and re.search("[a-z][łąż][a-z]", sound["cp1250"]):
        return "cp1250"
    if re.fullmatch(rb"(?:[\0-\x7f]|[\xb0-\xd7][\xa1-\xfe])*+", content) and "gb18030" in texts:
        # These are the commonest Chinese signs. Korean's syllables are the first three fifths of the same bytes.
        signs = set(re.findall(rb"[\xb0-\xd7][\xa1-\xfe]", content))
        if any(sign >= b"\xc9" for sign in signs):
            return "gb18030"
        if len(signs) < 6:
            raise _doubt(name, {encoding: texts[encoding] for encoding in ("gb18030", "cp949") if encoding in texts})
        return "cp949"
    from charset_normalizer import from_bytes

    best = from_bytes(content, cp_isolation=_CODE_PAGES).best()
    chosen = best.encoding if best else "cp1252"
    if sound and chosen in texts.keys() - sound.keys() and not re.search(r"[\0-\x08]", texts[chosen]):
        raise _doubt(name, sound)
    return chosen


def _doubt(name: str, texts: dict[str, str]) -> InputError:
    words = {encoding: word[0] for encoding, text in texts.items() if (word := FOREIGN_WORD.search(text))}
    answers = " or ".join(f"--encoding {encoding} (for {quoted(word)})" for encoding, word in words.items())
    return InputError(f"{name}: it is not UTF-8, and its code page is in doubt; save it as UTF-8, or give {answers}")


def _known_headers(text: str) -> int:
    cells = {cell.strip('" ') for cell in re.split(r"[,;\t|\r\n]", text[:4000]) if not cell.isascii()}
    columns = [parse_header(0, cell) for cell in cells if not _GARBLED.search(cell)]
    return sum(any(naming(column, field) for field in JOB_FIELDS) for column in columns)


def _is_russian(text: str) -> bool:
    words = re.findall(r"[A-Za-z]?[^\W\d_\0-\x7f]+[A-Za-z]?|[^\0-\x7f]", text[:_SAMPLE])
    return 10 * sum(not _RUSSIAN.fullmatch(word) for word in words) < len(words) and any(
        len(word) > 3 for word in words
    )
