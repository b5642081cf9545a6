"""Pairs each frame of A with the frame of B that it is compared with."""

import os
from collections import Counter
from typing import NamedTuple

from acesconv.files.paths import common_folder, portable_path
from acesconv.media.clip import Clip, SourceFrame


class Pair(NamedTuple):
    a: SourceFrame | None
    b: SourceFrame | None
    clips: tuple[Clip | None, Clip | None]

    @property
    def frame(self) -> SourceFrame:
        """Returns A's frame, or B's if A has none."""
        frame = self.a or self.b
        assert frame
        return frame

    @property
    def clip(self) -> Clip:
        """Returns the sequence of `frame`."""
        in_a, in_b = self.clips
        clip = in_a if self.a else in_b
        assert clip
        return clip


class _Name(NamedTuple):
    folder: str  # relative to the top folder of its side
    head: str
    tail: str
    extension: str = ""  # only where the side has the same name in two formats


def _top_of(source: str, clips: list[Clip]) -> str:
    if os.path.isdir(source):
        return source
    return common_folder([each.pattern.folder for each in clips])


def _name_of(clip: Clip, top: str) -> _Name:
    pattern = clip.pattern
    folder = portable_path(os.path.abspath(pattern.folder), top)
    if not clip.spans:
        stem, extension = os.path.splitext(pattern.head + pattern.tail)
        return _Name(folder, stem, "", extension.lower())
    tail, _, extension = pattern.tail.rpartition(".")
    return _Name(folder, pattern.head + "#", tail, extension.lower())


def _paired_clips(sources: tuple[str, str], a: list[Clip], b: list[Clip]) -> list[tuple[Clip | None, Clip | None]]:
    if len(a) == len(b) == 1:
        return [(a[0], b[0])]
    named = []
    ambiguous = set()
    for source, clips in zip(sources, (a, b), strict=True):
        top = _top_of(source, clips)
        names = [_name_of(each, top) for each in clips]
        named.append(list(zip(names, clips, strict=True)))
        counts = Counter(name._replace(extension="") for name in names)
        ambiguous |= {name for name, count in counts.items() if count > 1}

    def key(name: _Name) -> _Name:
        bare = name._replace(extension="")
        return name if bare in ambiguous else bare

    in_a, in_b = named
    waiting: dict[_Name, list[Clip]] = {}
    for name, clip in in_b:
        waiting.setdefault(key(name), []).append(clip)
    pairs: list[tuple[Clip | None, Clip | None]] = []
    for name, clip in in_a:
        partners = waiting.get(key(name))
        pairs.append((clip, partners.pop(0) if partners else None))
    return pairs + [(None, clip) for left in waiting.values() for clip in left]


def _by_number(clip: Clip | None) -> dict[tuple[int, int], SourceFrame]:
    """Keys the frames by number and repeat, since a.1 may stand beside a.01. An unnumbered frame comes first."""
    repeats: Counter[int | None] = Counter()
    frames = {}
    for frame in clip.frames if clip else []:
        if frame.present:
            key = (0, -1) if frame.number is None else (frame.number, repeats[frame.number])
            frames[key] = frame
            repeats[frame.number] += 1
    return frames


def _lacked_by_both(a: Clip | None, b: Clip | None) -> list[Pair]:
    """Pairs the frames that a range asks for and neither side has."""
    if not (a and b):
        return []
    absent = {frame.numbers: frame for frame in b.frames if not frame.present}
    return [
        Pair(frame, absent[frame.numbers], (a, b))
        for frame in a.frames
        if not frame.present and frame.numbers in absent
    ]


def pair_frames(sources: tuple[str, str], a: list[Clip], b: list[Clip]) -> list[Pair]:
    """Pairs sequences by folder and name, and frames by number. Two single files are always a pair."""
    if len(a) == len(b) == 1 and a[0].count == b[0].count == 1:
        return [Pair(a[0].frame_at(0), b[0].frame_at(0), (a[0], b[0]))]
    pairs = []
    for clips in _paired_clips(sources, a, b):
        in_a, in_b = map(_by_number, clips)
        pairs += [Pair(in_a.get(key), in_b.get(key), clips) for key in sorted(in_a.keys() | in_b.keys())]
        pairs += _lacked_by_both(*clips)
    return pairs
