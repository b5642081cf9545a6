"""The codes that a DPX header gives for reference black and white."""

from typing import NamedTuple

from acesconv.formats.dpx import fields
from acesconv.formats.fixed_header import FixedHeader
from acesconv.formats.frame import CodeRange


class Levels(NamedTuple):
    black: float
    white: float


def legal_levels(bits: int) -> Levels:
    return Levels(16 << (bits - 8), 235 << (bits - 8))


def stated_levels(header: FixedHeader, bits: int) -> set[Levels]:
    """The image element has a pair, and so has the television header. Unset and impossible ones are left out."""
    pairs = {Levels(header.number(fields.LOW_CODE), header.number(fields.HIGH_CODE))}
    if header.holds(fields.WHITE_LEVEL):
        pairs.add(Levels(header.number(fields.BLACK_LEVEL), header.number(fields.WHITE_LEVEL)))
    largest = (1 << bits) - 1
    return {pair for pair in pairs if 0 <= pair.black < largest / 2 < pair.white <= largest}


def stated_range(header: FixedHeader, bits: int, is_film_or_log: bool, notes: list[str]) -> CodeRange | None:
    """Film and log files use the same fields for such codes as 95 and 685, which are no range."""
    stated = stated_levels(header, bits)
    is_full = Levels(0, (1 << bits) - 1) in stated
    is_legal = legal_levels(bits) in stated
    if is_full and is_legal:
        notes.append("its header states both full and legal range, so neither is used. Say which with --range.")
    elif is_full:
        return "full"
    elif is_legal:
        return "legal"
    elif stated and not is_film_or_log:
        black, white = min(stated)
        notes.append(f"its header puts reference black and white at {black:g} and {white:g}, which are not applied.")
    return None
