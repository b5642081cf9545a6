"""Matches a clip's name to a shot in a grade file. A clip without a grade must never get another's."""

import re
from collections import defaultdict
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from acesconv.looks.cdl.grade import GradedShot

_FRAME_AND_EXTENSION = re.compile(
    r"([._][0-9]{4,}(?=\.)|[._]?(#+|@+|%[0-9]*d|\[[0-9-]+\]))?\.[a-z][a-z0-9]{1,3}$",
)
_LONGEST_NAME = 255
# As cameras number them: A001C003, A001_C003, A_0001C003, and Blackmagic's A001_08211230_C003.
_CAMERA_CLIP = re.compile(r"(?<![a-z0-9])([a-z]{1,2})_?([0-9]{3,4})_?(?:[0-9]{8}_)?[clr]([0-9]{3,4})(?![0-9])")
# A001, alone or with a date or the camera's code; and the reels that stand for any source, or for black.
_ROLL = re.compile(r"[a-z]_?[0-9]{3,4}(_?[a-z0-9]{4}|_[a-z0-9]{6})?|ax|aux|bl|blk|black")
_GENERIC_FILE_NAME = re.compile(r"[0-9]*|plate|frame|image|img|scan|comp|beauty|render|untitled")
_SHOT_IN_MARKER = re.compile(r"(?:(?:vfx|shot|id)[ :=-]+)*+(\w[\w.-]*)")
# What a note starts with, and any shot may have: a version, a take, an element, a frame, a size or a space.
_GENERIC_WORD = re.compile(
    r"(v|ver|version|t|tk|take|bg|mg|fg|el|pl|plate|ref|layer|pass|cam|f|fr|frame)[._-]?[0-9]+[a-z]?"
    r"|[0-9.]+(k|d|x|p|mm|fps|bit|st|nd|rd|th)|(rec|bt|p|logc|slog|ap)[0-9]+"
)


def stem(name: str) -> str:
    """Returns a clip's name without folder, frame pattern, extension or letter case. sh010/plate.exr gives sh010."""
    *folders, base = re.split(r"[/\\]", name.strip().casefold())
    own = _FRAME_AND_EXTENSION.sub("", base[:_LONGEST_NAME])
    if folders and folders[-1] and _GENERIC_FILE_NAME.fullmatch(own):
        return folders[-1]
    return own


def word_runs(name: str) -> set[str]:
    """Returns every run of whole words in a name, such as sh010, plate and sh010_plate."""
    name = name.casefold()[:_LONGEST_NAME]
    words = list(re.finditer(r"[^\W_]+", name))
    return {name[first.start() : last.end()] for index, first in enumerate(words) for last in words[index:]}


def camera_clips(names: Iterable[str]) -> set[tuple[str, ...]]:
    return {found for name in names for found in _CAMERA_CLIP.findall(stem(name))}


def is_same_clip(name: str, shot: GradedShot) -> bool:
    own = [*shot.names, *shot.reels]
    return stem(name) in map(stem, own) or bool(camera_clips([name]) & camera_clips(own))


def _has_digit(name: str) -> bool:
    return any(letter.isdigit() for letter in name)


def _words(name: str) -> list[str]:
    return re.findall(r"[^\W_]+", name.casefold())


def is_generic_name(name: str) -> bool:
    """Tells whether any clip could have this name, as with plate or comp_v002."""
    return bool(_GENERIC_WORD.fullmatch(name)) or all(
        _GENERIC_WORD.fullmatch(word) or _GENERIC_FILE_NAME.fullmatch(word) for word in _words(name)
    )


def _numbered_parts(names: Iterable[str]) -> dict[str, set[str]]:
    """Groups the parts of names that may tell shots apart by their form: sh10 and sh20 are both sh#."""
    parts = defaultdict(set)
    for name in names:
        words = [word for word in _words(stem(name)) if not _GENERIC_WORD.fullmatch(word)]
        for run in word_runs("_".join(words)):
            if _has_digit(run) and not run.isdigit():
                run = re.sub(r"(?<![a-z])sh(ot)?_?(?=[0-9])", "sh", run)
                run = re.sub(r"(?<![0-9])0+(?=[0-9])", "", run)
                parts[re.sub("[0-9]+[a-z]?(?![a-z0-9])|[0-9]+", "#", run)].add(run)
    return parts


def names_another_shot(names: Sequence[str], clip_names: Sequence[str]) -> bool:
    """Tells whether the names are numbered as the clip's are, but with other numbers."""
    cameras, clips_cameras = camera_clips(names), camera_clips(clip_names)
    if cameras and clips_cameras:
        return cameras.isdisjoint(clips_cameras)
    own, clips = _numbered_parts(names), _numbered_parts(clip_names)
    return any(own[form].isdisjoint(clips[form]) for form in own.keys() & clips.keys())


def _first_word(marker: str) -> tuple[str, bool]:
    """Returns a marker's first word, and whether it is the only one."""
    words = marker.strip().casefold()
    first = _SHOT_IN_MARKER.match(words)
    return (first[1].rstrip(".-"), first.end() == len(words)) if first else ("", False)


def _marked_names(shot: GradedShot) -> list[str]:
    """Returns the names that markers give a shot, which are a whole text or a first word such as sh010."""
    names = []
    for words in shot.markers:
        names.append(words.strip().casefold())
        first, _ = _first_word(words)
        if _has_digit(first):
            names.append(first)
    return [name for name in names if name.isdigit() or not is_generic_name(name)]


def _has_only_a_note_on(name: str, shot: GradedShot) -> bool:
    """Tells whether only a marker's first word ties a name to the shot, while another word could be a shot's.

    This stops `ep101 recap` from claiming ep101_sh090.
    """
    runs = word_runs(name)
    if not runs.isdisjoint(map(stem, [*shot.names, *shot.reels])):
        return False
    for first, is_alone in map(_first_word, shot.markers):
        if first in runs:
            others = set(_words(name)) - set(_words(first))
            if is_alone or all(is_generic_name(word) or not _has_digit(word) for word in others):
                return False
    return bool(shot.markers)


def _names_a_clip(shot: GradedShot) -> bool:
    if shot.names or shot.markers or camera_clips(shot.reels):
        return True
    return not all(_ROLL.fullmatch(reel.casefold()) for reel in shot.reels)


class GradeMatch(NamedTuple):
    shots: list[GradedShot]
    doubt: str = ""  # why they may be another clip's


class ShotIndex:
    def __init__(self, shots: Sequence[GradedShot]) -> None:
        self._shots = shots
        self._clips_of_reel: dict[str, set[str]] = defaultdict(set)
        for shot in shots:
            for reel in shot.reels:
                self._clips_of_reel[stem(reel)].update(map(stem, shot.names[:1]))
        # Each holds the shots' positions in the file, by one form of their names.
        self._exact: dict[str, list[int]] = defaultdict(list)
        self._loose: dict[str, list[int]] = defaultdict(list)
        self._marked: dict[str, list[int]] = defaultdict(list)
        self._distinctive: dict[str, list[int]] = defaultdict(list)
        for position, shot in enumerate(shots):
            for name in [*shot.names, *shot.reels]:
                self._exact[name].append(position)
                self._loose[name.casefold()].append(position)
                self._loose[stem(name)].append(position)
            for name in _marked_names(shot):
                self._marked[name].append(position)
            for name in self._distinctive_names(shot):
                self._distinctive[name].append(position)

    def _is_roll_of(self, name: str, shot: GradedShot) -> bool:
        """Tells whether the name is the shot's camera roll, which holds many clips and so cannot identify it."""
        name = name.casefold()
        if all(stem(own) == name for own in [*shot.names, *shot.reels]) or camera_clips([name]):
            return False
        if name in map(stem, shot.reels) and name not in map(stem, shot.names):
            return _ROLL.fullmatch(name) is not None or len(self._clips_of_reel[name]) > 1
        return False

    def _distinctive_names(self, shot: GradedShot) -> list[str]:
        """Returns the names that still identify the shot with words added. A bare number or a roll does not."""
        stems = {stem(own) for own in [*shot.names, *shot.reels]}
        parts_of_others = {run for own in stems for run in word_runs(own) - {own}}
        distinctive = [own for own in stems - parts_of_others if not self._is_roll_of(own, shot)]
        distinctive += [name for name in _marked_names(shot) if _has_digit(name)]
        return [name for name in distinctive if not name.isdigit()]

    def _at(self, positions: Iterable[int]) -> list[GradedShot]:
        return [self._shots[position] for position in sorted(set(positions))]

    def _called(self, name: str) -> list[GradedShot]:
        key = name.casefold()
        return self._at(self._exact.get(name) or self._loose.get(key) or self._marked.get(key, []))

    def _extended_by(self, name: str) -> list[GradedShot]:
        shots = self._at(position for run in word_runs(name) for position in self._distinctive.get(run, []))
        return [shot for shot in shots if not _has_only_a_note_on(name, shot)]

    def with_id(self, wanted: str) -> GradeMatch:
        numbered = [shot for shot in self._shots if shot.event and shot.event.lstrip("0") == wanted.lstrip("0")]
        return GradeMatch(self._called(wanted) or numbered)

    def _of_folder(self, folder: str, sequence: str) -> GradeMatch:
        """Matches by the folder's name, which may be that of a roll, or of a shot with other clips too."""
        named = [shot for shot in self._called(folder) if not self._is_roll_of(folder, shot)]
        own_clips = camera_clips([sequence])
        shots = []
        for shot in named or self._extended_by(folder):
            its_clips = camera_clips([*shot.names, *shot.reels])
            if not (own_clips and its_clips) or own_clips & its_clips:
                shots.append(shot)
        runs = word_runs(folder)
        for shot in shots:
            by_name = runs.intersection([*map(stem, shot.names), *_marked_names(shot)])
            if shot.names and not by_name and not camera_clips([folder]):
                return GradeMatch(shots, f"only the folder {folder} matches its reel")
        return GradeMatch(shots)

    def _of_sequence(self, name: str, folder: str) -> GradeMatch:
        """Matches by the sequence's name. Where only a marker matches, a clip named as the folder competes."""
        shots = self._called(name) or self._extended_by(name)
        runs = word_runs(name)
        if shots and all(shot.markers and runs.isdisjoint(map(stem, [*shot.names, *shot.reels])) for shot in shots):
            rivals = [shot for shot in self._called(folder) if folder.casefold() in map(stem, shot.names)]
            if not any(rival in shots for rival in rivals):
                shots += rivals
        return GradeMatch(shots)

    def of_clip(self, clip_names: Sequence[str]) -> GradeMatch:
        """Matches by the sequence's name first, and then by its folder's."""
        for index, name in enumerate(clip_names):
            if not name:
                continue
            if index == 0:
                match = self._of_sequence(name, clip_names[1] if len(clip_names) > 1 else "")
            else:
                match = self._of_folder(name, clip_names[0])
            if match.shots:
                has_only_a_roll = not any(_names_a_clip(shot) for shot in match.shots)
                if has_only_a_roll and not self._called(clip_names[0]):
                    return match._replace(doubt="only its roll matches")
                return match
        return GradeMatch([])
