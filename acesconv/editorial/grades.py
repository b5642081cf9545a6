"""Reads a grade file of any kind, and picks one of its shots."""

import shlex
from collections.abc import Sequence
from typing import NamedTuple

from acesconv.editorial.reading import events_in
from acesconv.errors import RequestError
from acesconv.looks.cdl.grade import Cdl, GradedShot
from acesconv.looks.cdl.matching import GradeMatch, ShotIndex, names_another_shot
from acesconv.looks.cdl.xml import collection_shots
from acesconv.notes import Note
from acesconv.tables.text import read_text

_MOST_LISTED = 30


class PickedGrade(NamedTuple):
    cdl: Cdl
    label: str
    caption: str
    warnings: list[Note]


def _listed(shots: Sequence[GradedShot]) -> str:
    labels = [f"{shot.label} (event {shot.event})" if shot.event else shot.label for shot in shots[:_MOST_LISTED]]
    if len(shots) > _MOST_LISTED:
        labels.append("…")
    return ", ".join(labels)


class GradeFile:
    def __init__(self, path: str) -> None:
        self._path = path
        text = read_text(path)
        self._is_xml = text.lstrip().startswith("<")
        self._shots: Sequence[GradedShot] = collection_shots(text, path) if self._is_xml else events_in(text, path)
        if not any(shot.cdl or shot.error for shot in self._shots):
            raise RequestError(
                f"{path}: no ASC CDL grade found. Give a .cc, .ccc, .cdl, EDL or ALE file that holds one."
            )
        self._index = ShotIndex(self._shots)

    def _match(self, wanted: str | None, clip_names: Sequence[str]) -> GradeMatch:
        if wanted:
            return self._index.with_id(wanted)
        match = self._index.of_clip(clip_names)
        if match.shots or len(self._shots) > 1:
            return match
        # A list's shots are clips, but the id of a .cc may be anything.
        is_doubtful = names_another_shot(self._shots[0].names, clip_names) if self._is_xml else bool(clip_names)
        return GradeMatch([*self._shots], "it is the file's only shot, though no name matches" if is_doubtful else "")

    def _no_one_grade(self, graded: list[GradedShot], name: str | None) -> RequestError:
        # What cannot be read may be the very shot that is wanted.
        lost = next((shot.error for shot in self._shots if shot.error and not shot.names and not shot.reels), None)
        if lost and not graded:
            return RequestError(lost)
        remedy = f"Pick one with id=: {_listed(graded or self._shots)}."
        if name is None:
            return RequestError(f"{self._path}: it holds several grades. {remedy}")
        cause = "several grades match" if graded else "no grade matches"
        return RequestError(f"{self._path}: {cause} {name!r}. {remedy}")

    def has(self, name: str) -> bool:
        return bool(self._index.with_id(name).shots) and not name.isdecimal()

    def pick(self, wanted: str | None, clip_names: Sequence[str]) -> PickedGrade:
        """Picks the shot that `wanted` names, or else the one that matches the clip, or else the only one."""
        matches, doubt = self._match(wanted, clip_names)
        for shot in matches:
            if shot.error:
                raise RequestError(shot.error)
        graded = [shot for shot in matches if shot.cdl]
        if matches and not graded:
            first = matches[0]
            raise RequestError(f"{first.where}: {first.label} has no grade here. Add one, or pick another id=.")
        if len({shot.cdl for shot in graded}) != 1:
            raise self._no_one_grade(graded, wanted or next(iter(clip_names), None))
        shot = graded[0]
        assert shot.cdl
        warnings = []
        if doubt:
            own_id = shot.event or next(filter(None, [*shot.names, *shot.reels]), "")
            remedy = f" id={shlex.quote(own_id)} says that this is meant." if own_id else ""
            warnings.append(
                Note("uncertain-grade", f"it gets the grade of {shot.label} in {self._path}: {doubt}.{remedy}")
            )
        return PickedGrade(shot.cdl, shot.label, shot.caption, warnings)
