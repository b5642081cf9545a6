"""Which of a file's shots a name means. A clip without a grade must never get another's."""

import re
from collections import defaultdict
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from acesconv.looks.cdl.grade import Shot

_FRAME_AND_EXTENSION = re.compile(
    r"([._][0-9]{4,}(?=\.)|[._]?(#+|@+|%[0-9]*d|\[[0-9-]+\]))?\.[a-z][a-z0-9]{1,3}$",
)
_LONGEST_NAME = 255
# As cameras number them: A001C003, A001_C003, A_0001C003, and Blackmagic's A001_08211230_C003.
_CAMERA_CLIP = re.compile(r"(?<![a-z0-9])([a-z]{1,2})_?([0-9]{3,4})_?(?:[0-9]{8}_)?[clr]([0-9]{3,4})(?![0-9])")
# A001, alone or with a date or the camera's code; and the reels that stand for any source, or for black.
_ROLL = re.compile(r"[a-z]_?[0-9]{3,4}(_?[a-z0-9]{4}|_[a-z0-9]{6})?|ax|aux|bl|blk|black")
_ANY_CLIPS_FILE = re.compile(r"[0-9]*|plate|frame|image|img|scan|comp|beauty|render|untitled")
_SHOT_IN_MARKER = re.compile(r"(?:(?:vfx|shot|id)[ :=-]+)*+(\w[\w.-]*)")
# What a note starts with, and any shot may have: a version, a take, an element, a frame, a size or a space.
_OF_ANY_SHOT = re.compile(
    r"(v|ver|version|t|tk|take|bg|mg|fg|el|pl|plate|ref|layer|pass|cam|f|fr|frame)[._-]?[0-9]+[a-z]?"
    r"|[0-9.]+(k|d|x|p|mm|fps|bit|st|nd|rd|th)|(rec|bt|p|logc|slog|ap)[0-9]+"
)


def stem(name: str) -> str:
    """A clip's name without folder, frame pattern, extension or letter case. That of sh010/plate.exr is sh010."""
    *folders, base = re.split(r"[/\\]", name.strip().casefold())
    own = _FRAME_AND_EXTENSION.sub("", base[:_LONGEST_NAME])
    if folders and folders[-1] and _ANY_CLIPS_FILE.fullmatch(own):
        return folders[-1]
    return own


def word_runs(name: str) -> set[str]:
    """Every run of whole words in a name: sh010, plate and sh010_plate."""
    name = name.casefold()[:_LONGEST_NAME]
    words = list(re.finditer(r"[^\W_]+", name))
    return {name[first.start() : last.end()] for index, first in enumerate(words) for last in words[index:]}


def _camera_clips(names: Iterable[str]) -> set[tuple[str, ...]]:
    return {found for name in names for found in _CAMERA_CLIP.findall(stem(name))}


def is_same_clip(name: str, shot: Shot) -> bool:
    own = [*shot.names, *shot.reels]
    return stem(name) in map(stem, own) or bool(_camera_clips([name]) & _camera_clips(own))


def _has_digit(name: str) -> bool:
    return any(letter.isdigit() for letter in name)


def _words(name: str) -> list[str]:
    return re.findall(r"[^\W_]+", name.casefold())


def is_of_any_clip(name: str) -> bool:
    """Such as plate, or comp_v002."""
    return bool(_OF_ANY_SHOT.fullmatch(name)) or all(
        _OF_ANY_SHOT.fullmatch(word) or _ANY_CLIPS_FILE.fullmatch(word) for word in _words(name)
    )


def _numbered_parts(names: Iterable[str]) -> dict[str, set[str]]:
    """The parts of names that may tell one shot from the next, by their form: sh10 and sh20 are both sh#."""
    parts = defaultdict(set)
    for name in names:
        words = [word for word in _words(stem(name)) if not _OF_ANY_SHOT.fullmatch(word)]
        for run in word_runs("_".join(words)):
            if _has_digit(run) and not run.isdigit():
                run = re.sub(r"(?<![a-z])sh(ot)?_?(?=[0-9])", "sh", run)
                run = re.sub(r"(?<![0-9])0+(?=[0-9])", "", run)
                parts[re.sub("[0-9]+[a-z]?(?![a-z0-9])|[0-9]+", "#", run)].add(run)
    return parts


def is_of_another_shot(names: Sequence[str], clip_names: Sequence[str]) -> bool:
    """Whether the names are numbered as the clip's are, but with other numbers."""
    cameras, clips_cameras = _camera_clips(names), _camera_clips(clip_names)
    if cameras and clips_cameras:
        return cameras.isdisjoint(clips_cameras)
    own, clips = _numbered_parts(names), _numbered_parts(clip_names)
    return any(own[form].isdisjoint(clips[form]) for form in own.keys() & clips.keys())


def _first_word(marker: str) -> tuple[str, bool]:
    """And whether it is the only one."""
    words = marker.strip().casefold()
    first = _SHOT_IN_MARKER.match(words)
    return (first[1].rstrip(".-"), first.end() == len(words)) if first else ("", False)


def _marked_names(shot: Shot) -> list[str]:
    """A marker names a shot by all its words, or by a first word such as sh010. Its other words may be of anything."""
    names = []
    for words in shot.markers:
        names.append(words.strip().casefold())
        first, _ = _first_word(words)
        if _has_digit(first):
            names.append(first)
    return [name for name in names if name.isdigit() or not is_of_any_clip(name)]


def _has_only_a_note_on(name: str, shot: Shot) -> bool:
    """Whether all that ties a name to the shot is a note's first word, and the name has another that could be a shot's.

    So `ep101 recap` does not claim ep101_sh090.
    """
    runs = word_runs(name)
    if not runs.isdisjoint(map(stem, [*shot.names, *shot.reels])):
        return False
    for first, is_alone in map(_first_word, shot.markers):
        if first in runs:
            others = set(_words(name)) - set(_words(first))
            if is_alone or all(is_of_any_clip(word) or not _has_digit(word) for word in others):
                return False
    return bool(shot.markers)


def _names_a_clip(shot: Shot) -> bool:
    if shot.names or shot.markers or _camera_clips(shot.reels):
        return True
    return not all(_ROLL.fullmatch(reel.casefold()) for reel in shot.reels)


class Match(NamedTuple):
    shots: list[Shot]
    doubt: str = ""  # why they may be another clip's


class ShotIndex:
    def __init__(self, shots: Sequence[Shot]) -> None:
        self._shots = shots
        self._clips_of_reel: dict[str, set[str]] = defaultdict(set)
        for shot in shots:
            for reel in shot.reels:
                self._clips_of_reel[stem(reel)].update(map(stem, shot.names[:1]))
        # Each holds the shots' places in the file, by one form of their names.
        self._exact: dict[str, list[int]] = defaultdict(list)
        self._loose: dict[str, list[int]] = defaultdict(list)
        self._marked: dict[str, list[int]] = defaultdict(list)
        self._telling: dict[str, list[int]] = defaultdict(list)
        for place, shot in enumerate(shots):
            for name in [*shot.names, *shot.reels]:
                self._exact[name].append(place)
                self._loose[name.casefold()].append(place)
                self._loose[stem(name)].append(place)
            for name in _marked_names(shot):
                self._marked[name].append(place)
            for name in self._telling_names(shot):
                self._telling[name].append(place)

    def _is_roll_of(self, name: str, shot: Shot) -> bool:
        """A roll holds many clips, so cannot stand for a shot that has a name of its own."""
        name = name.casefold()
        if all(stem(own) == name for own in [*shot.names, *shot.reels]) or _camera_clips([name]):
            return False
        if name in map(stem, shot.reels) and name not in map(stem, shot.names):
            return _ROLL.fullmatch(name) is not None or len(self._clips_of_reel[name]) > 1
        return False

    def _telling_names(self, shot: Shot) -> list[str]:
        """Those that still mean the shot with words added. A bare number says too little, and so does a roll."""
        stems = {stem(own) for own in [*shot.names, *shot.reels]}
        parts_of_others = {run for own in stems for run in word_runs(own) - {own}}
        telling = [own for own in stems - parts_of_others if not self._is_roll_of(own, shot)]
        telling += [name for name in _marked_names(shot) if _has_digit(name)]
        return [name for name in telling if not name.isdigit()]

    def _at(self, places: Iterable[int]) -> list[Shot]:
        return [self._shots[place] for place in sorted(set(places))]

    def _called(self, name: str) -> list[Shot]:
        key = name.casefold()
        return self._at(self._exact.get(name) or self._loose.get(key) or self._marked.get(key, []))

    def _extended_by(self, name: str) -> list[Shot]:
        shots = self._at(place for run in word_runs(name) for place in self._telling.get(run, []))
        return [shot for shot in shots if not _has_only_a_note_on(name, shot)]

    def with_id(self, wanted: str) -> Match:
        numbered = [shot for shot in self._shots if shot.event and shot.event.lstrip("0") == wanted.lstrip("0")]
        return Match(self._called(wanted) or numbered)

    def _of_folder(self, folder: str, sequence: str) -> Match:
        """A folder may be a roll's, or a shot's that holds other clips too."""
        named = [shot for shot in self._called(folder) if not self._is_roll_of(folder, shot)]
        own_clips = _camera_clips([sequence])
        shots = []
        for shot in named or self._extended_by(folder):
            its_clips = _camera_clips([*shot.names, *shot.reels])
            if not (own_clips and its_clips) or own_clips & its_clips:
                shots.append(shot)
        runs = word_runs(folder)
        for shot in shots:
            by_name = runs.intersection([*map(stem, shot.names), *_marked_names(shot)])
            if shot.names and not by_name and not _camera_clips([folder]):
                return Match(shots, f"only the folder {folder} matches its reel")
        return Match(shots)

    def _of_sequence(self, name: str, folder: str) -> Match:
        """A marker is anyone's note. Where it alone matches, it is rivalled by a clip that is called as the folder."""
        shots = self._called(name) or self._extended_by(name)
        runs = word_runs(name)
        if shots and all(shot.markers and runs.isdisjoint(map(stem, [*shot.names, *shot.reels])) for shot in shots):
            rivals = [shot for shot in self._called(folder) if folder.casefold() in map(stem, shot.names)]
            if not any(rival in shots for rival in rivals):
                shots += rivals
        return Match(shots)

    def of_clip(self, clip_names: Sequence[str]) -> Match:
        """By the sequence's name, then by its folder's."""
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
        return Match([])
