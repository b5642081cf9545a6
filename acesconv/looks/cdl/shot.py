"""A shot of a grade file: the names that it goes by, and its grade."""

import re
from dataclasses import dataclass, field, replace
from pathlib import PureWindowsPath
from typing import Literal

from acesconv.errors import RequestError
from acesconv.looks.cdl.grade import Cdl, read_saturation, read_triple

Part = Literal["sop", "sat"]  # slope, offset and power; or saturation
PARTS: tuple[Part, ...] = ("sop", "sat")

GRADE_KEYWORD = re.compile(r"(?i)ASC[_ ]?(SOP|SAT)\s*:?")
LOOKS_LIKE_SOP = re.compile(r"(\([-+0-9.,eE ]+\)\s*){3}")
_THREE_BRACKETS = re.compile(r"\(([^()]*)\)\s*\(([^()]*)\)\s*\(([^()]*)\)\s*")


@dataclass
class Shot:
    where: str
    names: list[str] = field(default_factory=list)  # its id, clip name and files
    reels: list[str] = field(default_factory=list)  # each is the clip's own, or a roll that holds many
    markers: list[str] = field(default_factory=list)  # an editor's notes, which may name the shot
    event: str = ""  # an EDL's event number, which only id= can ask for
    cdl: Cdl | None = None
    error: str | None = None  # why its grade cannot be used. It does no harm until this shot is picked
    parts_seen: set[Part] = field(default_factory=set)

    @property
    def label(self) -> str:
        distinct_names = dict.fromkeys(name for name in [*self.names, *self.reels] if name)
        return "/".join(distinct_names) or self.event or "unnamed"

    @property
    def caption(self) -> str:
        """The label, with no folders in the names that are files."""
        names = [PureWindowsPath(name).name for name in self.names]  # this kind of path takes either slash
        return replace(self, names=names).label

    def spoil(self, error: str) -> None:
        self.error = self.error or error

    def _with(self, part: Part, text: str, where: str) -> Cdl:
        cdl = self.cdl or Cdl()
        if part == "sat":
            cdl = cdl._replace(saturation=read_saturation(text.strip("() \t"), f"{where}: ASC_SAT"))
        elif brackets := _THREE_BRACKETS.fullmatch(text):
            slope, offset, power = (read_triple(each, f"{where}: ASC_SOP") for each in brackets.groups())
            cdl = Cdl(slope, offset, power, cdl.saturation)
        else:
            raise RequestError(f"{where}: ASC_SOP is not three bracketed sets of three numbers. Correct the line.")
        if part in self.parts_seen and cdl != self.cdl:
            raise RequestError(f"{where}: a second, different ASC_{part.upper()} for one event. Remove one.")
        return cdl.checked(where)

    def take(self, part: Part, text: str, where: str) -> None:
        """Takes the text of an ASC_SOP or ASC_SAT entry."""
        try:
            self.cdl = self._with(part, text, where)
        except RequestError as error:
            self.spoil(str(error))
        self.parts_seen.add(part)
