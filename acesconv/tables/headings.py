"""Finds the R, G and B columns of a table from its headings."""

import re
from collections.abc import Sequence
from typing import NamedTuple

from acesconv.errors import RequestError
from acesconv.tables.grid import Row

CHANNELS = {"r": 0, "red": 0, "g": 1, "green": 1, "b": 2, "blue": 2}
_XYZ_CHANNELS = {"x": 0, "y": 1, "z": 2}
_PLAIN_WORDS = {"status", "m", "statusm", "density", "d", "scanner", "in", "input"}
_CAMEL_CASE_JOIN = re.compile(r"(?<=[a-z])(?=[A-Z](?![A-Z])(?:[a-z]{2}|$))")


class Wanted(NamedTuple):
    """Which sets of channels are read, where a table has several."""

    prefer: Sequence[str] = ()  # a set whose headings hold such a word is taken before plain R, G, B
    seconds: Sequence[str] = ()  # the first of these that the table has is read too: "apd" is apd_r, apd_g, apd_b


class Columns(NamedTuple):
    numbers: list[int]  # three, and then the second set's three
    seconds: Sequence[str] = ()  # those of the wanted that the table has


class _Spelling(NamedTuple):
    one_letter: bool
    capital: bool
    starred: bool


def words_of(heading: str) -> list[str]:
    """In lower case: `StatusM_Red` gives statusm and red."""
    return re.findall(r"[a-z]+", _CAMEL_CASE_JOIN.sub(" ", heading).lower())


def _spelling(heading: str) -> _Spelling:
    return _Spelling(len(heading) == 1, heading[0].isupper(), heading.endswith("*"))


def _only_column(header: Row, columns: list[int], like: int | None, path: str) -> int:
    """Of the columns that name one channel, the only one; or the only one that is spelt as the column `like` is."""
    if like is not None:
        alike = [column for column in columns if _spelling(header.cells[column]) == _spelling(header.cells[like])]
        if len(alike) == 1:
            return alike[0]
    if len(columns) > 1:
        twins = " and ".join(repr(header.cells[column]) for column in columns[:2])
        raise RequestError(f"{path}, line {header.line}: two columns name the same channel, {twins}. Rename one.")
    return columns[0]


def _triples(header: Row, channels: dict[str, int], path: str) -> dict[str, list[int]]:
    """The columns of each set of three channels, by what else the headings say."""
    found: dict[str, list[list[int]]] = {}
    for column, heading in enumerate(header.cells):
        words = words_of(heading)
        named = [channels[word] for word in words if word in channels]
        if len(named) == 1:
            label = " ".join(word for word in words if word not in channels and word not in _PLAIN_WORDS)
            candidates = found.setdefault(label, [[], [], []])
            candidates[named[0]].append(column)
    has_lab = {"l", "a"} <= {cell.lower().strip("*") for cell in header.cells}
    triples = {}
    for label, (first, second, third) in found.items():
        if not (first and second and third):
            continue
        like = None
        if channels is _XYZ_CHANNELS:
            like = third[0]  # beside Z, the columns X and Y are not the chromaticities x and y
        elif has_lab:
            like = first[0]  # beside R, the column B is blue, and CIELAB's b or b* is not
        triples[label] = [_only_column(header, columns, like, path) for columns in (first, second, third)]
    return triples


def _one_set(triples: dict[str, list[int]], header: Row, path: str) -> list[int]:
    if "" in triples:
        return triples[""]
    if len(triples) > 1:
        raise RequestError(f"{path}, line {header.line}: several sets of R, G, B columns. Name the wanted set R, G, B.")
    (columns,) = triples.values()
    return columns


def _labelled(triples: dict[str, list[int]], word: str) -> dict[str, list[int]]:
    return {label: columns for label, columns in triples.items() if word in label.split()}


def named_columns(header: Row, wanted: Wanted, path: str) -> Columns | None:
    """None if the row is no header with the wanted sets. The second set "xyz" is X, Y, Z."""
    firsts = _triples(header, CHANNELS, path)
    if not firsts and not wanted.seconds:
        firsts = _triples(header, _XYZ_CHANNELS, path)
    seconds = {}
    for word in wanted.seconds:
        found = _triples(header, _XYZ_CHANNELS, path) if word == "xyz" else _labelled(firsts, word)
        if found:
            seconds[word] = found
        firsts = {label: columns for label, columns in firsts.items() if word not in label.split()}
    for word in wanted.prefer:
        firsts = _labelled(firsts, word) or firsts
    if not firsts or (wanted.seconds and not seconds):
        return None
    numbers = _one_set(firsts, header, path)
    if seconds:
        numbers = numbers + _one_set(next(iter(seconds.values())), header, path)
    return Columns(numbers, list(seconds))
