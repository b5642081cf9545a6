"""Which of a file's shots a name means."""

import re
from collections.abc import Callable, Sequence

from acesconv.looks.cdl.shot import Shot

_FRAME_AND_EXTENSION = re.compile(r"([._][0-9]{4,}(?=\.)|[._]?(#+|%[0-9]*d|\[[0-9-]+\]))?\.[a-z][a-z0-9]{1,3}$")
_ROLL = re.compile(r"(?i)[a-z]_?[0-9]{3,4}")

_Test = Callable[[str, Shot], bool]


def _stem(name: str) -> str:
    """A clip's name without folder, frame pattern or extension."""
    base = re.split(r"[/\\]", name.strip())[-1]
    return _FRAME_AND_EXTENSION.sub("", base.casefold())


def _within(part: str, whole: str) -> bool:
    """Whether `part` stands in `whole` as whole words."""
    return bool(part) and re.search(rf"(?<![^\W_]){re.escape(part)}(?![^\W_])", whole) is not None


def _is_roll_of(name: str, shot: Shot) -> bool:
    """A camera roll holds many clips, so cannot stand for a shot that has a name of its own."""
    return _ROLL.fullmatch(name) is not None and any(_stem(own) != name.casefold() for own in shot.names)


def _is_exactly(name: str, shot: Shot) -> bool:
    return name in shot.names


def _is_loosely(name: str, shot: Shot) -> bool:
    return any(name.casefold() in (own.casefold(), _stem(own)) for own in shot.names)


def _is_event_of(name: str, shot: Shot) -> bool:
    return bool(shot.event) and shot.event.lstrip("0") == name.lstrip("0")


def _extends(name: str, shot: Shot) -> bool:
    """Whether `name` is one of the shot's with words added, as sh010_plate is of sh010.

    A bare number says too little, and so does a roll, such as A001, that is only a part of its clip's name."""
    stems = {_stem(own) for own in shot.names}
    for stem in stems:
        is_part_of_another = any(_within(stem, other) for other in stems - {stem})
        if stem.isdigit() or is_part_of_another or _is_roll_of(stem, shot):
            continue
        if _within(stem, name.casefold()):
            return True
    return False


def _first_matches(shots: Sequence[Shot], names: Sequence[str], tests: Sequence[_Test]) -> list[Shot]:
    for name in filter(None, names):
        # A roll matches a sequence of just that name, but not the folder that all its clips lie in.
        candidates = [shot for shot in shots if name == names[0] or not _is_roll_of(name, shot)]
        for test in tests:
            if matches := [shot for shot in candidates if test(name, shot)]:
                return matches
    return []


def shots_with_id(shots: Sequence[Shot], wanted: str) -> list[Shot]:
    return _first_matches(shots, [wanted], (_is_exactly, _is_loosely, _is_event_of))


def shots_of_clip(shots: Sequence[Shot], clip_names: Sequence[str]) -> list[Shot]:
    """A file's only shot serves every clip."""
    if len(shots) == 1:
        return list(shots)
    return _first_matches(shots, clip_names, (_is_exactly, _is_loosely, _extends))
