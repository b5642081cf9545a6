"""Which digits of a file's name are its frame number."""

import os
import re
from collections.abc import Iterable, Iterator
from typing import NamedTuple

_DIGITS = re.compile(r"([0-9]+)")
_SEPARATORS = (".", "_", "-", " ")
_MOST_DIGITS = 10
_NO_FRAME = re.compile(r"(?i)(^|[._ -])(v|sh|shot|take|[a-z]?c)$")  # before a version, a shot or a camera's clip


class NumberedName(NamedTuple):
    head: str
    written: str  # the frame number, as it stands; empty where there is none
    tail: str


class _Field(NamedTuple):
    """A run of digits that some names, alike in all else, have in the same place."""

    before: str
    after: str
    width: int
    distinct: int  # how many values it takes
    has_neighbours: bool  # two of them are so near as only frames are: shots go in fives or tens

    @property
    def stands_alone(self) -> bool:
        return not self.before or self.before.endswith(_SEPARATORS)

    @property
    def is_between_dots(self) -> bool:
        return self.before.endswith((".", ".-")) and self.after.startswith(".")

    @property
    def counts_between_separators(self) -> bool:
        """As in sh_1001_beauty. Fewer digits than four are more often a shot's or a take's."""
        return self.stands_alone and self.after.startswith(_SEPARATORS) and self.width >= 4 and self.distinct > 1


def _outranks(inner: _Field, last: _Field) -> bool:
    """Whether an inner field is the frame number, although the name ends in digits too: `sh.1001.light1`."""
    if last.stands_alone and last.width >= 3:
        return False
    if inner.distinct > 1 and inner.width >= 3:
        return last.width < 3 or inner.distinct >= last.distinct
    if last.stands_alone or inner.width < 3:
        return inner.distinct > last.distinct
    is_version = last.before.lower().endswith((".v", "_v"))
    return is_version or last.distinct == 1 or (last.width < 3 and last.distinct < 10)


def _plainly_counting(fields: list[_Field], ends_in_digits: bool) -> int | None:
    """The field that counts as frames do, wherever it stands: in `Image1001_L` or `sh.1001_1080`."""
    index = max(range(len(fields)), key=lambda i: fields[i].distinct)
    field, last = fields[index], fields[-1]
    counts_furthest = sum(each.distinct == field.distinct for each in fields) == 1
    if not (counts_furthest and field.has_neighbours and field.width >= 4) or _NO_FRAME.search(field.before):
        return None
    # In sh0011.1001 beside sh0012.1001, each shot has one frame.
    ends_in_a_frame = ends_in_digits and last.stands_alone and last.width >= 4
    if ends_in_a_frame and (last.before.endswith(".") or not field.before.endswith(".")):
        return None
    return index


def _frame_field(fields: list[_Field], ends_in_digits: bool) -> int | None:
    if (counting := _plainly_counting(fields, ends_in_digits)) is not None:
        return counting
    last = len(fields) - 1
    inner = list(enumerate(fields[:last] if ends_in_digits else fields))
    rivals = [index for index, field in inner if field.is_between_dots or field.counts_between_separators]
    # Of several, the one that counts furthest; of equals, one between dots, and the last.
    rival = max(rivals, key=lambda i: (fields[i].distinct, fields[i].is_between_dots, i), default=None)
    if ends_in_digits and (rival is None or not _outranks(fields[rival], fields[last])):
        return last
    return rival


def _signed(head: str, digits: str, tail: str) -> NumberedName:
    """A hyphen is a sign only after a separator: `sh.-001` is frame −1, `sh-0001` is frame 1."""
    if len(digits) > _MOST_DIGITS:
        return NumberedName(head + digits[:-_MOST_DIGITS], digits[-_MOST_DIGITS:], tail)
    if head.endswith("-") and head[-2:-1] in ("", ".", "_", "-") and int(digits) > 0:
        return NumberedName(head[:-1], "-" + digits, tail)
    return NumberedName(head, digits, tail)


def _split_alike(texts: tuple[str, ...], extension: str, names: list[list[str]]) -> Iterator[NumberedName]:
    """Each name is its texts and runs of digits by turns; all have these texts."""
    fields = []
    for index in range(len(texts) - 1):
        values = {pieces[2 * index + 1] for pieces in names}
        after = texts[index + 1] + (extension if index == len(texts) - 2 else "")
        numbers = {int(value[-_MOST_DIGITS:]) for value in values}
        has_neighbours = any(number + 1 in numbers or number + 2 in numbers for number in numbers)
        fields.append(_Field(texts[index], after, max(map(len, values)), len(values), has_neighbours))
    chosen = _frame_field(fields, ends_in_digits=not texts[-1]) if fields and extension else None
    for pieces in names:
        if chosen is None:
            yield NumberedName("".join(pieces), "", extension)
        else:
            at = 2 * chosen + 1
            yield _signed("".join(pieces[:at]), pieces[at], "".join(pieces[at + 1 :]) + extension)


def split_names(names: Iterable[str]) -> list[NumberedName]:
    """Names that differ only in their digits are judged together, since the frame number is the field that counts."""
    alike: dict[tuple[tuple[str, ...], str], list[list[str]]] = {}
    for name in names:
        stem, extension = os.path.splitext(name)
        pieces = _DIGITS.split(stem)
        alike.setdefault((tuple(pieces[::2]), extension), []).append(pieces)
    return [split for (texts, extension), group in alike.items() for split in _split_alike(texts, extension, group)]


def split_name(name: str) -> NumberedName | None:
    """For a name that has no others beside it."""
    (split,) = split_names([name])
    return split if split.written else None
