"""File names with a frame number in them, and the patterns that stand for many."""

import os
import re
from typing import NamedTuple

_RANGE = r"(?:(?<![^._ -])-)?[0-9]+(?:[-,]-?[0-9]+(?:x[0-9]+)?)+"
_TOKEN = re.compile(
    rf"(?:(?P<range>{_RANGE})?(?P<marks>#+|@+)|%(?P<printf>[0-9]{{0,2}})d|\$F(?P<houdini>[0-9]?)"
    rf"|\[(?P<listed>{_RANGE})\])(?![^\W_])"
)
_AT_END = re.compile(r"(.*?)([0-9]{1,10})(\.[^.]*)", re.DOTALL)
_BETWEEN_DOTS = re.compile(r"(.*\.-?)([0-9]{1,10})(\..*)", re.DOTALL)


def _signed(head: str, digits: str) -> tuple[str, str]:
    """A hyphen is a sign only after a separator: `sh.-001` is frame −1, `sh-0001` is frame 1."""
    is_sign = head.endswith("-") and head[-2:-1] in ("", ".", "_", "-") and int(digits) > 0
    return (head[:-1], "-" + digits) if is_sign else (head, digits)


def split_name(name: str) -> tuple[str, str, str] | None:
    """What stands before the frame number, the number as written, and what follows."""
    match = _AT_END.fullmatch(name) or _BETWEEN_DOTS.fullmatch(name)
    return (*_signed(match[1], match[2]), match[3]) if match else None


def fits_padding(written: str, padding: int) -> bool:
    """Programs disagree on whether a sign counts as a digit, so both are taken."""
    return written in (f"{int(written):0{padding}}", f"{int(written):0{padding + written.startswith('-')}}")


class Pattern(NamedTuple):
    folder: str
    head: str
    tail: str
    padding: int | None  # None is any
    range: str | None = None

    def path(self, number: int, usual_padding: int = 1) -> str:
        return os.path.join(self.folder, f"{self.head}{number:0{self.padding or usual_padding}}{self.tail}")

    def number_in(self, name: str) -> str | None:
        """The frame number of a name that matches. The extension's letter case is ignored."""
        written = name[len(self.head) : len(name) - len(self.tail)]
        stem, extension = os.path.splitext("_" + self.tail)
        if not (name.lower().endswith(extension.lower()) and name.startswith(self.head + written + stem[1:])):
            return None
        if not re.fullmatch("-?[0-9]{1,10}", written) or (written[0] == "-" and self.head[-1:] not in "._- "):
            return None
        return written if self.padding is None or fits_padding(written, self.padding) else None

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
