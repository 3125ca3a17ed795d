"""Bytes to text, in whatever encoding and with whatever line ends they were saved."""

import codecs
import re

# UTF-32 comes first, since its little-endian mark begins with UTF-16's.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32-le"),
    (codecs.BOM_UTF32_BE, "utf-32-be"),
    (codecs.BOM_UTF16_LE, "utf-16-le"),
    (codecs.BOM_UTF16_BE, "utf-16-be"),
)
_CODE_PAGES_WITH_OHM = ("cp932", "gb18030", "cp949", "cp950", "cp1253", "mac-roman", "cp437")
_OHM_AS_UNIT = re.compile(r"(?:[(\[/]|\w ?[/ ] )[kMGm]?[\u03a9\u2126](?![a-bd-zA-Z])")
_FOREIGN_WORD = re.compile(rb"[\x80-\xff]{3}|(?:[\x81-\x9f][\x40-\xfc]){3}")
_SAMPLE = 65536


def decode(data: bytes) -> str:
    """The text of a file, with "\\n" line ends and no byte-order mark. It never fails."""
    text = _characters(data).lstrip("\ufeff").rstrip("\x1a\x00")
    if "\r" in text:
        text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    return text


def _characters(data: bytes) -> str:
    if wide := _wide_encoding(data):
        return data.decode(wide, "replace")
    try:
        return data.decode("utf-8")
    except UnicodeDecodeError:
        sample = data[:_SAMPLE].decode("utf-8", "replace")
        broken = sample.count("\ufffd")
        # Bytes of a code page seldom form valid UTF-8, so a few bad ones among many good are strays.
        mostly = len(sample) - len(sample.encode("ascii", "ignore")) - broken > 3 * broken
        marked = data.startswith(codecs.BOM_UTF8)
        return data.decode("utf-8" if marked or mostly else _code_page(data[:_SAMPLE]), "replace")


def _wide_encoding(data: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    # Without a mark, UTF-16 shows as a zero in every other byte.
    even, odd, pairs = data[0:2000:2].count(0), data[1:2000:2].count(0), min(len(data), 2000) // 2
    if max(even, odd) > 0.6 * pairs and min(even, odd) < 0.1 * pairs:
        return "utf-16-le" if odd > even else "utf-16-be"
    return None


def _code_page(sample: bytes) -> str:
    """Statistics cannot place a lone ° or µ, so they are asked only about whole foreign words."""
    if b"\x00" in sample:
        return "cp1252"
    for encoding in _CODE_PAGES_WITH_OHM:
        if _OHM_AS_UNIT.search(sample.decode(encoding, "replace")):
            return encoding
    if _FOREIGN_WORD.search(sample):
        from charset_normalizer import from_bytes

        foreign = b"\n".join(line for line in sample.splitlines() if not line.isascii())
        likely = ["cp1252", "cp1250", "cp1251", "cp1253", "cp932", "gb18030", "cp949", "cp950", "utf_8"]
        if best := from_bytes(foreign, cp_isolation=likely).best():
            return best.encoding
    return "cp1252"
