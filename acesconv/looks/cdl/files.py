"""Reads the shots and grades of .cc, .ccc, .cdl, EDL and ALE files, and picks one."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import lru_cache

from acesconv.errors import RequestError
from acesconv.looks.cdl.grade import Cdl, read_saturation, read_triple
from acesconv.looks.cdl.xml import read_cdl
from acesconv.tables.text import read_text
from acesconv.tables.xml import descendants, parse_xml

_ALE_NAME_COLUMNS = ("name", "tape", "source file", "scan filename", "reel", "reel name", "camroll")
_EDL_EVENT = re.compile(r"([0-9]+)\s+(\S+)\s+\S+\s+((?i:C|D|W[0-9]*|K[BO]?))\s")
_EDL_NAME = re.compile(r"(?i)(FROM *CLIP *NAME|TO *CLIP *NAME|CLIP *NAME|SOURCE *FILE)\s*:?\s*(.+)")
_SOP_VALUES = re.compile(r"(\([-+0-9.,eE ]+\)\s*){3}")
_EDL_GRADE = re.compile(r"(?i)ASC[_ ]?(SOP|SAT)\s*:?")


@dataclass
class Shot:
    where: str
    names: list[str] = field(default_factory=list)  # id, clip, reel: any may match a sequence
    event: str = ""  # an EDL's event number, which only id= can ask for
    cdl: Cdl | None = None
    parts_seen: set[str] = field(default_factory=set)

    @property
    def label(self) -> str:
        return "/".join(dict.fromkeys(name for name in self.names if name)) or self.event or "unnamed"

    def take(self, part: str, text: str, where: str) -> None:
        """Takes the text of an ASC_SOP or ASC_SAT entry."""
        cdl = self.cdl or Cdl()
        if part == "sat":
            cdl = cdl._replace(saturation=read_saturation(text.strip("() \t"), f"{where}: ASC_SAT"))
        elif groups := re.fullmatch(r"\(([^()]*)\)\s*" * 3, text):
            slope, offset, power = (read_triple(group, f"{where}: ASC_SOP") for group in groups.groups())
            cdl = Cdl(slope, offset, power, cdl.saturation)
        else:
            raise RequestError(f"{where}: ASC_SOP is not three bracketed sets of three numbers. Correct the line.")
        if part in self.parts_seen and cdl != self.cdl:
            raise RequestError(f"{where}: a second, different ASC_{part.upper()} for one event. Remove one.")
        self.parts_seen.add(part)
        self.cdl = cdl.checked(where)


def _xml_shots(text: str, path: str) -> list[Shot]:
    root = parse_xml(text, path)
    shots = {}
    for number, element in enumerate(descendants(root, "colorcorrection", "asc_cc_xml"), 1):
        if element.tag == "colorcorrection" or (len(element) and element.find("colorcorrection") is None):
            where = f"{path}, grade {element.get('id') or number}"
            shots[element] = Shot(where, [element.get("id", "").strip()], cdl=read_cdl(element, where))
    inside = {each for element in shots for each in element.iter()}
    if any(each not in inside for each in descendants(root, "slope", "offset", "power", "saturation")):
        raise RequestError(f"{path}: a grade stands outside any ColorCorrection. Export it as .cc, .ccc or .cdl.")
    by_id = {shot.names[0]: shot for shot in shots.values()}
    unresolved = []
    for decision in descendants(root, "colordecision"):
        media = [reference.get("ref", "") for reference in decision.iter("mediaref")]
        for child in decision.iter():
            if child in shots:
                shots[child].names += media
            elif child.tag in ("colorcorrectionref", "asc_cc_xml") and (reference := child.get("ref")):
                if reference in by_id:
                    by_id[reference].names += media
                else:
                    unresolved.append(Shot(f"{path}, reference to {reference!r} in another file", [reference, *media]))
    return [*shots.values(), *unresolved]


def _edl_shots(text: str, path: str) -> list[Shot]:
    shots: list[Shot] = []
    for number, line in enumerate(text.split("\n"), 1):
        where, comment = f"{path}, line {number}", line.strip().lstrip("*").strip()
        if event := _EDL_EVENT.match(line.strip()):
            # A cut repeated for the sound tracks is still one shot.
            if not (shots and event[3] in "Cc" and shots[-1].event == event[1] and event[2] in shots[-1].names):
                shots.append(Shot(where, [event[2]], event[1]))
        elif len(entries := _EDL_GRADE.split(comment)) > 1 and not _EDL_NAME.match(comment):
            if not shots:
                raise RequestError(f"{where}: a grade stands before any event. Export the EDL again as CMX 3600.")
            for part, values in zip(entries[1::2], entries[2::2], strict=True):
                shots[-1].take(part.lower(), values.strip("* \t"), where)
        elif (name := _EDL_NAME.match(comment)) and shots:
            # A dissolve has two lines with one number: FROM names the first, and the grade is the second's.
            outgoing = name[1].upper().startswith("FROM") and len(shots) > 1 and shots[-2].event == shots[-1].event
            shots[-2 if outgoing else -1].names.insert(0, name[2].strip())
        elif re.match(r"(?i)[0-9]+\s.*[0-9]{2}[:;][0-9]{2}[:;]|ASC[_ ]?S", comment) or _SOP_VALUES.search(line):
            raise RequestError(f"{where}: neither an event nor a grade that can be read. Correct the line.")
    return shots


def _ale_shots(text: str, path: str) -> list[Shot]:
    shots, section = [], ""
    headings: list[str] = []
    for number, line in enumerate(text.split("\n"), 1):
        where, cells = f"{path}, line {number}", [cell.strip().strip('"') for cell in line.split("\t")]
        if line.strip().lower() in ("heading", "column", "data"):
            section = line.strip().lower()
        elif section == "column" and any(cells):
            headings = [_EDL_GRADE.sub(r"asc_\1", cell).lower() for cell in cells]
            if max(map(headings.count, ("asc_sop", "asc_sat"))) > 1:
                raise RequestError(f"{where}: two columns hold the same part of the grade. Remove one.")
        elif section == "data" and any(cells):
            if any(cells[len(headings) :]):
                raise RequestError(f"{where}: more cells than the Column section names. Export the ALE again.")
            row = dict(zip(headings, cells, strict=False))
            if not row.get("asc_sop") and any(map(_SOP_VALUES.fullmatch, cells)):
                raise RequestError(f"{where}: a grade stands outside the ASC_SOP column. Export the ALE again.")
            shots.append(Shot(where, [row[column] for column in _ALE_NAME_COLUMNS if row.get(column)]))
            for part in ("sop", "sat"):
                if row.get(f"asc_{part}"):
                    shots[-1].take(part, row[f"asc_{part}"], where)
    return shots


@lru_cache(maxsize=8)
def _parse(text: str, path: str) -> list[Shot]:
    reader = _ale_shots if re.search(r"(?im)^ *column[ \t]*$", text) else _edl_shots
    shots = (_xml_shots if text.lstrip().startswith("<") else reader)(text, path)
    if not any(shot.cdl for shot in shots):
        raise RequestError(f"{path}: no ASC CDL grade found. Give a .cc, .ccc, .cdl, EDL or ALE file that holds one.")
    return shots


def _stem(name: str) -> str:
    """A clip's name without folder, frame pattern or extension."""
    base = re.split(r"[/\\]", name.strip())[-1]
    return re.sub(r"([._][0-9]{4,}(?=\.)|[._]?(#+|%[0-9]*d|\[[0-9-]+\]))?\.[a-z][a-z0-9]{1,3}$", "", base.casefold())


def _within(part: str, whole: str) -> bool:
    return bool(part) and re.search(rf"(?<![^\W_]){re.escape(part)}(?![^\W_])", whole) is not None


def _is_roll_of(name: str, shot: Shot) -> bool:
    """A camera roll holds many clips, so cannot stand for a shot that has a name of its own."""
    return bool(re.fullmatch(r"(?i)[a-z]_?[0-9]{3,4}", name)) and any(
        _stem(own) != name.casefold() for own in shot.names
    )


def _extends(name: str, shot: Shot) -> bool:
    """Whether `name` is one of the shot's with words added, as sh010_plate is of sh010.

    A bare number says too little, and so does a roll, such as A001, that is only a part of its clip's name."""
    stems = {_stem(own) for own in shot.names}
    telling = (stem for stem in stems if not (stem.isdigit() or any(_within(stem, each) for each in stems - {stem})))
    telling = (stem for stem in telling if not _is_roll_of(stem, shot))
    return any(_within(stem, name.casefold()) for stem in telling)


def pick_shot(path: str, wanted: str | None, clip_names: Sequence[str]) -> Shot:
    """The shot that `wanted` names; else the only one; else the one that a name of the clip matches."""
    shots = _parse(read_text(path), path)
    names = [wanted] if wanted else clip_names
    tests: list[Callable[[Shot, str], bool]] = [
        lambda shot, name: name in shot.names,
        lambda shot, name: name.casefold() in [form for own in shot.names for form in (own.casefold(), _stem(own))],
        (lambda shot, name: bool(shot.event) and shot.event.lstrip("0") == name.lstrip("0"))
        if wanted
        else (lambda shot, name: _extends(name, shot)),
    ]
    # A roll matches a sequence of just that name, but not the folder that all its clips lie in.
    attempts = (
        [shot for shot in shots if test(shot, name) and (name == names[0] or not _is_roll_of(name, shot))]
        for name in filter(None, names)
        for test in tests
    )
    matches = shots if len(shots) == 1 and not wanted else next(filter(None, attempts), [])
    graded = [shot for shot in matches if shot.cdl]
    if len({shot.cdl for shot in graded}) == 1:
        return graded[0]
    if matches and not graded:
        raise RequestError(f"{matches[0].where}: {matches[0].label} has no grade here. Add one, or pick another id=.")
    labels = [shot.label + (f" (event {shot.event})" if shot.event else "") for shot in graded or shots]
    listed = ", ".join(labels[:30]) + (", …" if len(labels) > 30 else "")
    if not names:
        raise RequestError(f"{path}: it holds several grades. Pick one with id=: {listed}.")
    cause = "several grades match" if graded else "no grade matches"
    raise RequestError(f"{path}: {cause} {names[0]!r}. Pick one with id=: {listed}.")
