"""A file's name holds a frame number. This module finds which digits those are, and reads patterns such as ####."""

import os
import re
from collections.abc import Iterable, Iterator
from itertools import pairwise
from typing import NamedTuple

_DIGITS = re.compile(r"([0-9]+)")
_SEPARATORS = (".", "_", "-", " ")
_MOST_DIGITS = 10
_FRAME_WIDTHS = range(4, 8)  # eight digits are more often a date
_NO_FRAME = re.compile(r"(?i)(^|[._ -])(v|take|[a-z]?c)$")  # before a version, a take or a camera's clip
_FRAME_MARK = re.compile(r"(?i)(^|[._ -])(f|fr|frame)$")
_PICTURE_SIDES = ("720", "1080", "1556", "1920", "2048", "2160", "3840", "4096")
_RANGE = r"(?:(?<![^._ -])-)?[0-9]+(?:[-,]-?[0-9]+(?:x[0-9]+)?)+"
_NUMBER = re.compile(r"[0-9]{1,10}|-(?!0*$)[0-9]{1,10}")
_TOKEN = re.compile(
    rf"(?:(?P<range>{_RANGE})?(?P<marks>#+|@+)|%(?P<printf>[0-9]{{0,2}})d|\$F(?P<houdini>[0-9]?)"
    rf"|\[(?P<listed>{_RANGE})\])(?![^\W_])"
)


def fits_padding(written: str, padding: int) -> bool:
    """Programs disagree on whether a sign counts as a digit, so both are taken."""
    number = int(written)
    return written in (f"{number:0{padding}}", f"{number:0{padding + 1}}" if number < 0 else None)


class Pattern(NamedTuple):
    folder: str
    head: str
    tail: str
    padding: int | None  # None is any
    range: str | None = None

    def name(self, number: int | None, usual_padding: int = 1) -> str:
        written = "" if number is None else f"{number:0{self.padding or usual_padding}}"
        return f"{self.head}{written}{self.tail}"

    def path(self, number: int | None, usual_padding: int = 1) -> str:
        return os.path.join(self.folder, self.name(number, usual_padding))

    def number_in(self, name: str) -> str | None:
        """A name that matches gives its frame number, in any padding. The extension's letter case is ignored."""
        written = name[len(self.head) : len(name) - len(self.tail)]
        before_extension, dot, extension = self.tail.rpartition(".")
        if not name.lower().endswith((dot + extension).lower()):
            return None
        if not name.startswith(self.head + written + before_extension) or not _NUMBER.fullmatch(written):
            return None
        may_have_sign = not self.head or self.head.endswith((".", "_", "-", " "))
        return written if may_have_sign or not written.startswith("-") else None

    def __str__(self) -> str:
        return os.path.join(self.folder, f"{self.head}{'#' * (self.padding or 1)}{self.tail}")


def parse_pattern(path: str) -> Pattern | None:
    """The last token in the file's name is the frame number; any before it are text."""
    folder, name = os.path.split(path)
    if not (tokens := list(_TOKEN.finditer(name))):
        return None
    token = tokens[-1]
    padding: int | None
    if listed := token["listed"]:
        first = re.findall("[0-9]+", listed)[0]
        padding = len(first) if len(first) > 1 and first.startswith("0") else None
    elif token["marks"]:
        padding = None if token["marks"] == "#" else len(token["marks"])
    else:
        padding = int(token["printf"] or token["houdini"] or 1) or 1
    return Pattern(folder, name[: token.start()], name[token.end() :], padding, token["range"] or listed)


class NumberedName(NamedTuple):
    head: str
    written: str  # the frame number, as it stands; empty where there is none
    tail: str


class _Field(NamedTuple):
    """A field is a run of digits that some names, alike in all else, have in the same place."""

    before: str
    after: str
    width: int
    distinct: int  # how many values it takes
    is_dense: bool
    sample: str  # one of its values

    @property
    def stands_alone(self) -> bool:
        return not self.before or self.before.endswith(_SEPARATORS)

    @property
    def is_between_dots(self) -> bool:
        return self.before.endswith((".", ".-")) and self.after.startswith(".")

    @property
    def counts_between_separators(self) -> bool:
        """It does in sh_1001_beauty. Fewer digits than four are more often a shot's or a take's."""
        return self.stands_alone and self.after.startswith(_SEPARATORS) and self.width >= 4 and self.distinct > 1


def _outranks(inner: _Field, last: _Field) -> bool:
    """An inner field may be the frame number, although the name ends in digits too: `sh.1001.light1`."""
    if last.stands_alone and last.width >= 3:
        return False
    if inner.distinct > 1 and inner.width >= 3:
        return last.width < 3 or inner.distinct >= last.distinct
    if last.stands_alone or inner.width < 3:
        return inner.distinct > last.distinct
    is_version = last.before.lower().endswith((".v", "_v"))
    return is_version or last.distinct == 1 or (last.width < 3 and last.distinct < 10)


def _is_placed_as_a_frame(field: _Field, is_last: bool, counting: _Field) -> bool:
    """A field that stays the same may still be the frame number, where each of several shots has one frame."""
    if field.width < 3 or (field.sample in _PICTURE_SIDES and not field.before.endswith(".")):
        return False
    follows_a_mark = field.before.endswith(".") or _FRAME_MARK.search(field.before) is not None
    if counting.before.endswith("."):
        return follows_a_mark and field.width >= 4
    return follows_a_mark or (is_last and field.stands_alone)


def _only_counting(fields: list[_Field]) -> int | None:
    """This finds the one field that counts as frames do, wherever it stands: `Image1001_L` or `sh.1001_1080`."""
    # Short numbers are of lights, views or versions.
    varying = [index for index, field in enumerate(fields) if field.distinct > 1 and field.width >= 3]
    if len(varying) != 1:
        return None
    counting = fields[varying[0]]
    if not counting.is_dense or counting.width not in _FRAME_WIDTHS or _NO_FRAME.search(counting.before):
        return None
    others = [field for field in fields if field is not counting]
    return None if any(_is_placed_as_a_frame(each, each is fields[-1], counting) for each in others) else varying[0]


def _frame_field(fields: list[_Field], ends_in_digits: bool) -> int | None:
    if (counting := _only_counting(fields)) is not None:
        return counting
    last = len(fields) - 1
    inner = list(enumerate(fields[:last] if ends_in_digits else fields))
    rivals = [index for index, field in inner if field.is_between_dots or field.counts_between_separators]

    def rank(index: int) -> tuple[bool, int, bool, int]:
        """Four digits between dots win; then the field that counts furthest, one between dots, and the last."""
        field = fields[index]
        return field.is_between_dots and field.width >= 4, field.distinct, field.is_between_dots, index

    rival = max(rivals, key=rank, default=None)
    if ends_in_digits and (rival is None or not _outranks(fields[rival], fields[last])):
        return last
    return rival


def _is_dense(values: set[str]) -> bool:
    """Values are dense if most are next to another, or next but one. Shots go in fives or tens."""
    numbers = sorted({int(value[-_MOST_DIGITS:]) for value in values})
    near = sum(after - before <= 2 for before, after in pairwise(numbers))
    return 2 * near > len(numbers) - 1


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
        width = max(map(len, values))
        fields.append(_Field(texts[index], after, width, len(values), _is_dense(values), min(values)))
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
    """This is for a name that has no others beside it."""
    (split,) = split_names([name])
    return split if split.written else None


def split_at(name: str, number: int, other: str, other_number: int) -> NumberedName | None:
    """This finds where two names of one sequence hold the numbers that they are known to have."""
    stem, _ = os.path.splitext(name)
    for digits in reversed(list(_DIGITS.finditer(stem))):
        head, written, tail = _signed(name[: digits.start()], digits[0], name[digits.end() :])
        theirs = re.fullmatch(f"{re.escape(head)}(-?[0-9]+){re.escape(tail)}", other, re.IGNORECASE)
        if int(written) == number and theirs and int(theirs[1]) == other_number:
            return NumberedName(head, written, tail)
    return None
