"""Decodes users' text files in any common encoding, and parses the numbers in them."""

import codecs
import math
import re
import sys

from acesconv.errors import RequestError
from acesconv.files.guard import note_input
from acesconv.files.platform import open_whole

MAX_TEXT_BYTES = 32 << 20
MAX_LUT_BYTES = 128 << 20
_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_STANDARD_INPUT = 0
_WORKBOOK_SIGNATURES = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
_NUMBER = re.compile(r"[+-]?([0-9]+([.,][0-9]*)?(?<!,)|[.,][0-9]+)([eE][+-]?[0-9]+)?")


def read_bytes(path: str, limit: int = MAX_TEXT_BYTES) -> bytes:
    """Reads a file, or standard input for `-`."""
    note_input(_STANDARD_INPUT if path == "-" else path)
    if path == "-" and (sys.stdin is None or sys.stdin.closed):
        raise RequestError("-: standard input is closed. Pipe the text in, or name a file.")
    try:
        if path == "-":
            content = sys.stdin.buffer.read(limit + 1)
        else:
            with open_whole(path) as file:
                content = file.read(limit + 1)
    except OSError as error:
        raise RequestError(f"{path}: cannot be read ({error.strerror}). Check the path.") from error
    if len(content) > limit:
        raise RequestError(f"{path}: larger than the limit of {limit >> 20} MB. Check that it is the right file.")
    return content


def _decode(content: bytes) -> str:
    for mark, encoding in _BYTE_ORDER_MARKS:
        if content.startswith(mark):
            return content.decode(encoding)
    start = content[:400]
    if start.count(0) > len(start) // 4:
        # UTF-16 without its mark: a Latin letter's high byte is zero.
        high_byte_is_second = start[1::2].count(0) > start[::2].count(0)
        return content.decode("utf-16-le" if high_byte_is_second else "utf-16-be")
    try:
        return content.decode("utf-8")
    except UnicodeDecodeError:
        # Digits are the same in every code page, so a wrong choice can only misspell a name.
        declared = re.match(rb"""\s*<\?xml[^>]*encoding=["'](?!(?i:utf))([\w-]+)""", content)
        if declared:
            return content.decode(declared[1].decode(), errors="replace")
        # Byte by byte, so that one pasted character does not garble the rest of a UTF-8 file.
        return re.sub(
            "[\udc80-\udcff]+",
            lambda stray: stray[0].encode(errors="surrogateescape").decode("cp1252", errors="replace"),
            content.decode(errors="surrogateescape"),
        )


def is_unicode(content: bytes) -> bool:
    """Tells whether the bytes are Unicode. If they are not, the letters beyond ASCII are a guess."""
    try:
        content.decode("utf-8")
    except UnicodeDecodeError:
        return b"\0" in content  # as UTF-16 and UTF-32 have
    return True


def decode_text(content: bytes, path: str) -> str:
    """Returns text with \\n line ends and no byte-order mark."""
    if content.startswith(_WORKBOOK_SIGNATURES):
        raise RequestError(f"{path}: this is a spreadsheet workbook or an archive, not text. Save it as CSV.")
    not_text = f"{path}: not text in any known encoding. Save it as UTF-8 text."
    try:
        text = _decode(content).rstrip("\0\x1a")
    except (UnicodeError, LookupError) as error:
        raise RequestError(not_text) from error
    if "\0" in text:
        raise RequestError(not_text)
    return re.sub(r"\r+\n?", "\n", text).replace("\ufeff", "").replace("\xa0", " ")


def read_text(path: str, limit: int = MAX_TEXT_BYTES) -> str:
    return decode_text(read_bytes(path, limit), path)


def parse_number(text: str) -> float | None:
    """Parses a finite number with a decimal point or comma. Anything else gives None."""
    text = text.strip().replace("\u2212", "-")
    if len(text) > 64 or not _NUMBER.fullmatch(text):
        return None
    number = float(text.replace(",", "."))
    return number if math.isfinite(number) else None


def parse_numbers(text: str, count: int, what: str) -> tuple[float, ...]:
    """Parses numbers typed as `1,2,3`, `1 2 3` or `1,5;2,5;3,5`."""
    if ";" in text:
        words = text.split(";")
    elif text.count(",") == count - 1:
        words = text.split(",")
    else:
        words = text.split()
    numbers = [parse_number(word) for word in words]
    if len(numbers) != count or None in numbers:
        raise RequestError(f"{what} {text!r} is not {count} finite numbers. Separate them by commas: 0.5,1,…")
    return tuple(number for number in numbers if number is not None)


def parse_triple(text: str, what: str) -> tuple[float, float, float]:
    r, g, b = parse_numbers(text, 3, what)
    return r, g, b
