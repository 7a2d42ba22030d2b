"""Text from files that do not say how they are encoded."""

import codecs
import unicodedata
from collections.abc import Iterable

# What spreadsheets and editors save in where they do not use UTF-8, the commonest first.
_CODE_PAGES = (
    *("cp1252", "cp1250", "cp1251", "cp1253", "cp1254", "cp1255", "cp1256", "cp1257", "cp874"),
    *("cp932", "gb18030", "cp949", "cp950", "mac_roman", "cp850", "cp866"),
)


def wide_encoding(data: bytes) -> str | None:
    """The kind of UTF-16 that the data is in, if any. Without a mark, its zero bytes show it."""
    if data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return "utf-16"
    start = data[:200]
    for encoding, half in (("utf-16-le", start[1::2]), ("utf-16-be", start[::2])):
        if 2 * half.count(0) > len(half):
            return encoding
    return None


def decoded(data: bytes, expected: Iterable[str] = ()) -> str:
    """The text in Unicode, or else in the code page that spells most of the expected words."""
    if encoding := wide_encoding(data):
        return data.decode(encoding, "replace")
    data = data.removeprefix(codecs.BOM_UTF8)
    try:
        return data.decode()
    except UnicodeDecodeError:
        words = [folded(word) for word in expected if not word.isascii()]
    if not words:
        return data.decode(_CODE_PAGES[0], "replace")

    def spelt(page: str) -> int:
        text = folded(data.decode(page, "replace"))
        return sum(word in text for word in words)

    return data.decode(max(_CODE_PAGES, key=spelt), "replace")


def folded(text: str) -> str:
    """What a reader takes for the same text: letter case, width and spacing do not count."""
    plain = unicodedata.normalize("NFKC", text).casefold().translate(_TYPOGRAPHY)
    return " ".join(plain.split())


# Dashes and quotes that a word processor puts in, and characters that cannot be seen.
_TYPOGRAPHY = str.maketrans(
    "\u2212\u2010\u2013\u2018\u2019\u201c\u201d", "---''\"\"", "\0\u200b\u200e\u200f\ufeff\x1a"
)
