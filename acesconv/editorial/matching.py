"""Finds the clip that a cut uses, by its name or reel and by timecode. A match in doubt is no match.

Only headers are read, each once. An event is looked up, and is never compared with every clip.
"""

import os
import re
from bisect import bisect_right
from collections import defaultdict
from collections.abc import Iterable, Iterator
from fractions import Fraction
from itertools import accumulate, islice
from typing import NamedTuple

from acesconv.editorial.cuts import Cut
from acesconv.editorial.event import Event
from acesconv.editorial.timing import EditTiming, TimedClip, timed_clip
from acesconv.errors import FrameError
from acesconv.looks.cdl.matching import camera_clips, names_another_shot, stem
from acesconv.media.clip import Clip
from acesconv.timecode import nominal_rate

_CUT_LENGTHS = (8, 16, 32)  # Editors' programs cut a reel to one of these.
_MOST_NAMED = 5
_MOST_COMPARED = 200  # A name that so many clips share at one timecode is in doubt, whatever else is known.
_AVID_SUFFIX = re.compile(r"(?i)(\.(new|sub|sync|copy|exported)(\.[0-9]+)?){1,9}$")
_ROLL = re.compile(r"([a-z]{1,2})_?([0-9]{3,4})(?![0-9])")
_ROLL_FOLDER = re.compile(r"[a-z]_?[0-9]{3,4}([a-z][a-z0-9]{3}|_[a-z0-9]{4,6})?")


def _key(name: str) -> str:
    """An EDL's reel has underscores for spaces and the like, and is often in capitals."""
    return re.sub(r"\W", "_", name.casefold()).strip("_")


def _roll(name: str) -> str:
    """Returns the camera roll that a name starts with: a001 for A001C003 and for A_0001C003."""
    found = _ROLL.match(_key(name))
    return f"{found[1]}{int(found[2]):03}" if found else ""


def _camera_starts(key: str) -> Iterator[str]:
    """Yields the shorter names of a camera's clip: A001C003 for A001C003_220101_R1AB."""
    starts = (key[: found.start()] for found in re.finditer("_", key[:100]))
    return (start for start in starts if camera_clips([start]))


def _forms(names: Iterable[str]) -> list[str]:
    plain = [_AVID_SUFFIX.sub("", name[-1000:].strip()) for name in names]
    return list(dict.fromkeys(key for name in plain for key in (_key(name), _key(stem(name))) if key))


def _names_of(clip: Clip) -> list[str]:
    """A sequence is often called by its folder."""
    is_sequence = clip.own_file(clip.frame_at(0)) is not None
    return [clip.name, clip.folder_name] if is_sequence else [clip.name]


def _folders_of(clip: Clip) -> list[str]:
    return [clip.folder_name, *filter(None, clip.below.split(os.sep))]


def _reel_keys(clip: Clip) -> set[str]:
    """An edit may give these as the clip's reel. A folder that is named as a roll yields to the header."""
    folders = [each for each in _folders_of(clip) if not (clip.reel and _ROLL_FOLDER.fullmatch(_key(each)))]
    file_name = os.path.basename(next(clip.files(), ""))
    whole = [re.sub(r"\W", "_", name.casefold()) for name in (clip.reel, clip.name, file_name, *folders)]
    keys = {name[:length].strip("_") for name in whole for length in (*_CUT_LENGTHS, None)}
    if clip.reel and (camera_clips([clip.reel]) or _ROLL_FOLDER.fullmatch(_key(clip.reel))):
        keys.add(_roll(clip.reel))
    elif not clip.reel and camera_clips([clip.name]):
        keys.add(_roll(clip.name))
    return keys - {""}


def _is_of_another_reel(event: Event, clip: Clip) -> bool:
    """The clip has the event's name, but not its reel. Only a camera's own name is the same on no other card."""
    if not event.reel or camera_clips([clip.name]):
        return False
    if clip.reel:
        return not any(_key(reel).startswith(_key(clip.reel)) for reel in event.reels)
    rolls = [_roll(each) for each in _folders_of(clip) if _ROLL_FOLDER.fullmatch(_key(each))]
    return bool(rolls and _ROLL_FOLDER.fullmatch(_key(event.reel))) and _roll(event.reel) not in rolls


def _is_of_another_name(event: Event, clip: Clip) -> bool:
    """The clip has the event's reel, but not its name. An editor may have renamed it, or it may be another."""
    names, own = [*event.files, event.clip_name], [*_names_of(clip), clip.reel]
    if names_another_shot([*names, *event.reels], own):
        return True
    reel = _key(event.reel)
    uncut = [key for key in _forms(names) if key.startswith(reel) and len(event.reel) in _CUT_LENGTHS]
    own_keys = [key for key in map(_key, own) if key.startswith(reel) and key != reel]
    is_alike = any(f"{a}_".startswith(f"{b}_") or f"{b}_".startswith(f"{a}_") for a in uncut for b in own_keys)
    return bool(uncut and own_keys) and not is_alike


def _lies_where_stated(event: Event, clip: Clip) -> bool:
    folders = [re.split(r"[/\\]", path)[-2:-1] for path in event.files]
    return [_key(clip.folder_name)] in [list(map(_key, each)) for each in folders]


class Match(NamedTuple):
    timed: TimedClip
    used: range  # These are the clip's own frame numbers.
    is_either_way: bool = False  # The event is reversed, and the clip holds both readings of it.


class _ByTime:
    """This finds, among clips that count alike, those that hold some frames."""

    def __init__(self, clips: list[TimedClip], day: int) -> None:
        self._day = day
        # A clip that crosses midnight is entered for each of its two days.
        entries = [(each.start - shift, each) for each in clips for shift in (0, day) if each.end > shift]
        self._entries = sorted(entries, key=lambda entry: entry[0])
        self._latest_ends = list(accumulate((start + each.length for start, each in self._entries), max))

    def holding(self, frames: range) -> Iterator[Match]:
        first = frames.start % self._day
        at = bisect_right(self._entries, first, key=lambda entry: entry[0]) - 1
        while at >= 0 and self._latest_ends[at] >= first + len(frames):
            start, timed = self._entries[at]
            if start + timed.length >= first + len(frames):
                number = timed.numbers.start + first - start
                yield Match(timed, range(number, number + len(frames)))
            at -= 1


class _Candidates:
    """These clips share a name, a reel or both."""

    def __init__(self, clips: Iterable[TimedClip]) -> None:
        self.all = sorted(clips, key=lambda each: str(each.clip))
        self.unreadable = [each for each in self.all if each.error]
        by_counting = defaultdict(list)
        for each in self.all:
            if not each.error:
                by_counting[each.counting].append(each)
        self._by_time = {counting: _ByTime(own, counting.day) for counting, own in by_counting.items()}

    def holding(self, cut: Cut, edit_rate: Fraction | None) -> list[Match]:
        """An event whose timecodes suit none of these clips' rates raises FrameError."""
        matches: dict[TimedClip, Match] = {}
        errors = []
        for counting, by_time in self._by_time.items():
            try:
                readings = cut.frames(counting, edit_rate)
            except FrameError as error:
                errors.append(error)
                continue
            for frames in readings:
                for match in islice(by_time.holding(frames), _MOST_COMPARED):
                    earlier = matches.get(match.timed)
                    matches[match.timed] = (
                        earlier._replace(is_either_way=earlier.used != match.used) if earlier else match
                    )
        if errors and len(errors) == len(self._by_time):
            raise errors[0]
        return sorted(matches.values(), key=lambda match: str(match.timed.clip))


def _listed(clips: list[TimedClip]) -> str:
    more = f" and {len(clips) - _MOST_NAMED} more" if len(clips) > _MOST_NAMED else ""
    return ", ".join(map(str, clips[:_MOST_NAMED])) + more


def _wanted(event: Event) -> str:
    names = [f"the reel {event.reel!r}"] if event.reel else []
    names += [f"the name {name!r}" for name in dict.fromkeys([*event.files[:1], event.clip_name]) if name]
    return " or ".join(names)


def _from_its_start(cut: Cut, timed: TimedClip, edit_rate: Fraction | None) -> Iterator[Match]:
    """A timeline may count a clip from 0, whatever its timecode. The clip's length must then be the one stated."""
    seconds = cut.event.media_seconds
    if seconds and not timed.error and seconds * nominal_rate(timed.counting.rate) == timed.length:
        frames = cut.frames(timed.counting, edit_rate)[0]
        if frames.start >= 0 and frames.stop <= timed.length:
            yield Match(timed, timed.numbers[frames.start : frames.stop])


class Footage:
    """The footage is all the clips among which an edit's are looked for."""

    def __init__(self, clips: Iterable[Clip], edit_rate: Fraction | None, timing: EditTiming) -> None:
        self._edit_rate = edit_rate
        self._index: dict[tuple[str, str], set[TimedClip]] = defaultdict(set)
        self._candidates: dict[tuple[object, ...], _Candidates] = {}
        for clip in clips:
            timed = timed_clip(clip, timing)
            names = list(map(_key, _names_of(clip)))
            keys = [("name", name) for name in names] + [("reel", key) for key in _reel_keys(clip)]
            for key in [*keys, *(("start", start) for name in names for start in _camera_starts(name))]:
                self._index[key].add(timed)

    def _known(self, kind: str, keys: Iterable[str]) -> tuple[tuple[str, str], ...]:
        return tuple((kind, key) for key in keys if (kind, key) in self._index)

    def _name_keys(self, event: Event) -> tuple[tuple[str, str], ...]:
        """A file's name counts before the clip's, which an editor may change, and a whole name before a part."""
        of_files, of_clip = _forms(event.files), _forms([event.clip_name])
        names = [*of_files, *of_clip]
        shorter = (start for name in names for start in _camera_starts(name))
        whole = self._known("name", of_files) or self._known("name", of_clip)
        return whole or self._known("start", names) + self._known("name", shorter)

    def _with_all(self, *groups: tuple[tuple[str, str], ...]) -> _Candidates:
        """Returns the clips that have a key of each group."""
        if groups not in self._candidates:
            sets = [[self._index[key] for key in group] for group in groups]
            fewest, *others = sorted(sets, key=lambda group: sum(map(len, group)))
            clips = {each for one in fewest for each in one if all(any(each in s for s in group) for group in others)}
            self._candidates[groups] = _Candidates(clips)
        return self._candidates[groups]

    def _not_held(self, cut: Cut, candidates: _Candidates) -> FrameError:
        readable = next((each for each in candidates.all if not each.error), None)
        if readable is None:
            return FrameError(f"its clip cannot be used: {candidates.all[0].error}")
        needed = "its timecodes"
        try:
            frames = cut.frames(readable.counting, self._edit_rate)[0]
            needed = "-".join(str(readable.counting.timecode(each)) for each in (frames.start, frames.stop - 1))
        except FrameError:
            pass  # They suit the rate of another candidate.
        return FrameError(
            f"no clip with {_wanted(cut.event)} holds all of {needed}. There is {_listed(candidates.all)}. "
            "Add its clip to the sources, or correct the event."
        )

    def _only(self, cut: Cut, matches: list[Match], rivals: list[TimedClip]) -> Match:
        if len(matches) < _MOST_COMPARED:
            matches = [each for each in matches if _lies_where_stated(cut.event, each.timed.clip)] or matches
        clips = list(dict.fromkeys([*(match.timed for match in matches), *rivals]))
        if len(clips) > 1:
            raise FrameError(
                f"its clip is in doubt, between {_listed(clips)}. "
                "Name only the right one as a source, with --events, or give the event its clip's full name."
            )
        return matches[0]

    def _contradicted(self, cut: Cut, matches: list[Match]) -> FrameError:
        return FrameError(
            f"it asks for {_wanted(cut.event).replace(' or the ', ' and the ')}, and only one of those fits "
            f"{_listed([match.timed for match in matches])}. Add its clip to the sources, or correct the event."
        )

    def _by_name(self, cut: Cut, named: _Candidates, of_reel: _Candidates | None) -> Match:
        """`of_reel` is given where none of the named clips has the event's reel."""
        matches = named.holding(cut, self._edit_rate)
        if not matches and cut.event.media_seconds and len(named.all) < _MOST_COMPARED:
            matches = [match for each in named.all for match in _from_its_start(cut, each, self._edit_rate)]
        if not matches:
            raise self._not_held(cut, named)
        if of_reel is None:
            return self._only(cut, matches, named.unreadable)
        fitting = [each for each in matches if not _is_of_another_reel(cut.event, each.timed.clip)]
        if not fitting:
            raise self._contradicted(cut, matches)
        rivals = [match.timed for match in of_reel.holding(cut, self._edit_rate)]
        return self._only(cut, fitting, [*rivals, *named.unreadable])

    def _by_reel(self, cut: Cut, of_reel: _Candidates) -> Match:
        matches = of_reel.holding(cut, self._edit_rate)
        if not matches:
            raise self._not_held(cut, of_reel)
        if len(matches) >= _MOST_COMPARED:
            return self._only(cut, matches, [])
        fitting = [each for each in matches if not _is_of_another_name(cut.event, each.timed.clip)]
        if not fitting:
            raise self._contradicted(cut, matches)
        # One roll has each timecode once. A reel that was cut may stand for several rolls.
        was_cut = _key(cut.event.reel) not in (_key(fitting[0].timed.clip.reel), _roll(cut.event.reel))
        return self._only(cut, fitting, of_reel.unreadable if was_cut else [])

    def find(self, cut: Cut) -> Match:
        """A FrameError says why the cut has no one clip."""
        event = cut.event
        if event.fault:
            raise FrameError(event.fault)
        names = self._name_keys(event)
        reels = self._known("reel", map(_key, event.reels if event.reel else ()))
        if names and self._with_all(names, reels).all:
            return self._by_name(cut, self._with_all(names, reels), None)
        if names:
            return self._by_name(cut, self._with_all(names), self._with_all(reels))
        if reels:
            return self._by_reel(cut, self._with_all(reels))
        if not _wanted(event):
            raise FrameError(f"{event.where}: it names no reel and no clip. Export the edit with clip names.")
        raise FrameError(f"no clip has {_wanted(event)}. Add its folder to the sources.")
