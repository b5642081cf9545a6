"""The patterns that stand for a sequence's file names."""

import os
import re
from typing import NamedTuple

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

    def path(self, number: int, usual_padding: int = 1) -> str:
        return os.path.join(self.folder, f"{self.head}{number:0{self.padding or usual_padding}}{self.tail}")

    def number_in(self, name: str) -> str | None:
        """The frame number, in any padding, of a name that matches. The extension's letter case is ignored."""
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
