"""The codes that a DPX header gives for reference black and white."""

from acesconv.formats.dpx import fields
from acesconv.formats.fixed_header import FixedHeader
from acesconv.formats.frame import CodeRange

_LEGAL_BLACK, _LEGAL_WHITE = 16, 235  # at 8 bits


def _stated_pairs(header: FixedHeader, bits: int) -> set[tuple[float, float]]:
    """The image element has a pair, and so has the television header. Unset and impossible ones are left out."""
    pairs = {(header.number(fields.LOW_CODE), header.number(fields.HIGH_CODE))}
    if header.holds(fields.WHITE_LEVEL):
        pairs.add((header.number(fields.BLACK_LEVEL), header.number(fields.WHITE_LEVEL)))
    largest = (1 << bits) - 1
    return {(black, white) for black, white in pairs if 0 <= black < white and largest / 2 < white <= largest}


def _range_of(black: float, white: float, bits: int) -> CodeRange | None:
    if (black, white) == (0, (1 << bits) - 1):
        return "full"
    if (black, white) == (_LEGAL_BLACK << (bits - 8), _LEGAL_WHITE << (bits - 8)):
        return "legal"
    return None


def stated_range(header: FixedHeader, bits: int, is_film_or_log: bool, notes: list[str]) -> CodeRange | None:
    """Film and log files use the same fields for such codes as 95 and 685, which are no range."""
    pairs = _stated_pairs(header, bits)
    ranges = {_range_of(black, white, bits) for black, white in pairs}
    if {"full", "legal"} <= ranges:
        notes.append("its header states both full and legal range, so neither is used. Say which with --range.")
        return None
    known = ranges - {None}
    if known:
        return known.pop()
    if pairs and not is_film_or_log:
        black, white = min(pairs)
        notes.append(f"its header puts reference black and white at {black:g} and {white:g}, which are not applied.")
    return None
