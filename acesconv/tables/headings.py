"""Finds the R, G and B columns of a table from its headings."""

import re
from collections.abc import Sequence
from typing import NamedTuple

from acesconv.errors import RequestError
from acesconv.tables.grid import Row

_CHANNELS = {"r": 0, "red": 0, "g": 1, "green": 1, "b": 2, "blue": 2}
_XYZ_CHANNELS = {"x": 0, "y": 1, "z": 2}
_PLAIN_WORDS = {"status", "m", "statusm", "density", "d", "scanner", "in", "input"}
_CAMEL_CASE_JOIN = re.compile(r"(?<=[a-z])(?=[A-Z](?![A-Z])(?:[a-z]{2}|$))")


class _Spelling(NamedTuple):
    one_letter: bool
    capital: bool
    starred: bool


def words_of(heading: str) -> list[str]:
    """In lower case: `StatusM_Red` gives statusm and red."""
    return re.findall(r"[a-z]+", _CAMEL_CASE_JOIN.sub(" ", heading).lower())


def _spelling(heading: str) -> _Spelling:
    return _Spelling(len(heading) == 1, heading[0].isupper(), heading.endswith("*"))


def _one_column_each(header: Row, candidates: list[list[int]], path: str) -> list[int]:
    """`candidates` holds, for each channel, the columns that name it."""
    has_lab = {"l", "a"} <= {cell.lower().strip("*") for cell in header.cells}
    spelling_of_red = _spelling(header.cells[candidates[0][0]])
    chosen = []
    for columns in candidates:
        # Beside R and G, the column B is blue, and CIELAB's b or b* is not.
        alike = [column for column in columns if _spelling(header.cells[column]) == spelling_of_red]
        if has_lab and len(alike) == 1:
            columns = alike
        if len(columns) > 1:
            twins = " and ".join(repr(header.cells[column]) for column in columns[:2])
            raise RequestError(f"{path}, line {header.line}: two columns name the same channel, {twins}. Rename one.")
        chosen.append(columns[0])
    return chosen


def _triples(header: Row, channels: dict[str, int], path: str) -> dict[str, list[int]]:
    """The columns of each set of R, G and B headings, by what else the headings say."""
    found: dict[str, list[list[int]]] = {}
    for column, heading in enumerate(header.cells):
        words = words_of(heading)
        named = [channels[word] for word in words if word in channels]
        if len(named) == 1:
            label = " ".join(word for word in words if word not in channels and word not in _PLAIN_WORDS)
            candidates = found.setdefault(label, [[], [], []])
            candidates[named[0]].append(column)
    return {label: _one_column_each(header, candidates, path) for label, candidates in found.items() if all(candidates)}


def named_columns(header: Row, second: str | None, prefer: Sequence[str], path: str) -> list[int] | None:
    """The three columns of the readings, and then those of the second set; None if the row is no such header."""
    triples = _triples(header, _CHANNELS, path) or _triples(header, _XYZ_CHANNELS, path)
    seconds = {label for label in triples if second in label.split()}
    firsts = [label for label in triples if label not in seconds]
    for word in prefer:
        preferred = [label for label in firsts if word in label.split()]
        if preferred:
            firsts = preferred
    if not firsts or (second and not seconds):
        return None
    if len(seconds) > 1 or (len(firsts) > 1 and "" not in firsts):
        raise RequestError(f"{path}, line {header.line}: several sets of R, G, B columns. Name the wanted set R, G, B.")
    columns = triples[""] if "" in firsts else triples[firsts[0]]
    if seconds:
        return columns + triples[seconds.pop()]
    return columns
