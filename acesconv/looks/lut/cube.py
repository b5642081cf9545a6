"""The keywords of a .cube, in Adobe's dialect, Resolve's, or any mix. OpenColorIO reads each only when it is pure."""

import re
from typing import NamedTuple

from acesconv.colour.matrices import exact
from acesconv.colour.ops import Affine
from acesconv.errors import RequestError
from acesconv.tables.text import parse_number

_SIZE = re.compile(r"(?im)^[ \t]*LUT_[13]D_SIZE\b")
_KEYWORD_LINE = re.compile(r"(?m)^[ \t]*([A-Za-z_]\w*)(.*)")
_NUMBERS_AFTER = {
    "LUT_1D_SIZE": 1,
    "LUT_3D_SIZE": 1,
    "DOMAIN_MIN": 3,
    "DOMAIN_MAX": 3,
    "LUT_1D_INPUT_RANGE": 2,
    "LUT_3D_INPUT_RANGE": 2,
    "LUT_IN_VIDEO_RANGE": 0,
    "LUT_OUT_VIDEO_RANGE": 0,
}
_TO_VIDEO_RANGE = Affine.uniform(exact(940 - 64) / 1023, exact(64) / 1023)

_Keywords = dict[str, list[float]]


class PlainCube(NamedTuple):
    """A .cube in Resolve's dialect, and the operations for what that cannot say."""

    text: str
    before: list[Affine]
    after: list[Affine]
    warnings: list[str]


def is_cube(text: str) -> bool:
    return _SIZE.search(text) is not None


def _keywords(text: str, path: str) -> _Keywords:
    keywords: _Keywords = {}
    for found in _KEYWORD_LINE.finditer(text):
        keyword = found[1].upper()
        if keyword == "TITLE":
            continue
        words = found[2].split()
        numbers = [number for number in map(parse_number, words) if number is not None]
        if keyword not in _NUMBERS_AFTER:
            fault = "is no keyword of the .cube format"
        elif not len(numbers) == len(words) == _NUMBERS_AFTER[keyword]:
            fault = f"takes {_NUMBERS_AFTER[keyword]} numbers"
        elif keywords.setdefault(keyword, numbers) != numbers:
            fault = "is given twice, differently"
        else:
            continue
        line = text.count("\n", 0, found.start()) + 1
        raise RequestError(f"{path}, line {line}: {found[1][:40]} {fault}. Correct the line, or export the LUT again.")
    return keywords


def _domain(keywords: _Keywords, table: str, path: str, is_first: bool) -> tuple[list[float], list[float]]:
    """The lowest and highest input of a table, in each channel. DOMAIN is of the first table."""
    range_keyword = f"LUT_{table}_INPUT_RANGE"
    low, high = keywords.get(range_keyword, [0.0, 1.0])
    lows, highs = [low, low, low], [high, high, high]
    if is_first:
        stated = keywords.get("DOMAIN_MIN", lows), keywords.get("DOMAIN_MAX", highs)
        if range_keyword in keywords and stated != (lows, highs):
            raise RequestError(f"{path}: its DOMAIN and its {range_keyword} disagree. Remove the wrong one.")
        lows, highs = stated
    if not all(1e-30 < end - start < 1e30 for start, end in zip(lows, highs, strict=True)):
        raise RequestError(f"{path}: its range of inputs is empty or absurd. Correct it, or export the LUT again.")
    return lows, highs


def plain_cube(text: str, path: str) -> PlainCube:
    text = re.sub(r"#.*", "", text)
    keywords = _keywords(text, path)
    tables = [table for table in ("1D", "3D") if f"LUT_{table}_SIZE" in keywords]
    before = [_TO_VIDEO_RANGE] if "LUT_IN_VIDEO_RANGE" in keywords else []
    after = [_TO_VIDEO_RANGE.inverse()] if "LUT_OUT_VIDEO_RANGE" in keywords else []
    head = []
    for table in tables:
        (size,) = keywords[f"LUT_{table}_SIZE"]
        head.append(f"LUT_{table}_SIZE {size:.10g}")
        lows, highs = _domain(keywords, table, path, is_first=table == tables[0])
        if len(set(lows)) > 1 or len(set(highs)) > 1:
            spans = [exact(end) - exact(start) for start, end in zip(lows, highs, strict=True)]
            before.append(Affine.per_channel(spans, lows).inverse())
        elif (lows[0], highs[0]) != (0, 1):
            head.append(f"LUT_{table}_INPUT_RANGE {lows[0]!r} {highs[0]!r}")
    warnings = []
    for table in ("1D", "3D"):
        if table not in tables and keywords.get(f"LUT_{table}_INPUT_RANGE", [0, 1]) != [0, 1]:
            warnings.append(f"{path}: LUT_{table}_INPUT_RANGE has no effect, as there is no {table} table.")
    # The head takes the place of empty lines, so that OpenColorIO's messages number the rows rightly.
    rows = re.sub(rf"\A\n{{0,{len(head)}}}", "", _KEYWORD_LINE.sub("", text))
    return PlainCube("\n".join([*head, rows]), before, after, warnings)
