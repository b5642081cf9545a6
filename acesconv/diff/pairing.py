"""Pairs each frame of A with the frame of B that it is compared with."""

import os
from collections import Counter
from typing import NamedTuple

from acesconv.media.sequence import Sequence, SourceFrame


class Pair(NamedTuple):
    a: SourceFrame | None
    b: SourceFrame | None
    sequences: tuple[Sequence | None, Sequence | None]

    @property
    def frame(self) -> SourceFrame:
        """Returns A's frame, or B's if A has none."""
        frame = self.a or self.b
        assert frame
        return frame

    @property
    def sequence(self) -> Sequence:
        """Returns the sequence of `frame`."""
        in_a, in_b = self.sequences
        sequence = in_a if self.a else in_b
        assert sequence
        return sequence


class _Name(NamedTuple):
    folder: str  # from the top of its side
    head: str
    tail: str
    extension: str = ""  # only where the side has the same name in two formats


def _top_of(source: str, sequences: list[Sequence]) -> str:
    if os.path.isdir(source):
        return source
    return os.path.commonpath([os.path.abspath(each.pattern.folder) for each in sequences])


def _name_of(sequence: Sequence, top: str) -> _Name:
    pattern = sequence.pattern
    folder = os.path.relpath(os.path.abspath(pattern.folder), top)
    if not sequence.spans:
        stem, extension = os.path.splitext(pattern.head + pattern.tail)
        return _Name(folder, stem, "", extension.lower())
    tail, _, extension = pattern.tail.rpartition(".")
    return _Name(folder, pattern.head + "#", tail, extension.lower())


def _paired_sequences(
    sources: tuple[str, str], a: list[Sequence], b: list[Sequence]
) -> list[tuple[Sequence | None, Sequence | None]]:
    if len(a) == len(b) == 1:
        return [(a[0], b[0])]
    named = []
    ambiguous = set()
    for source, sequences in zip(sources, (a, b), strict=True):
        top = _top_of(source, sequences)
        names = [_name_of(each, top) for each in sequences]
        named.append(list(zip(names, sequences, strict=True)))
        counts = Counter(name._replace(extension="") for name in names)
        ambiguous |= {name for name, count in counts.items() if count > 1}

    def key(name: _Name) -> _Name:
        bare = name._replace(extension="")
        return name if bare in ambiguous else bare

    in_a, in_b = named
    waiting: dict[_Name, list[Sequence]] = {}
    for name, sequence in in_b:
        waiting.setdefault(key(name), []).append(sequence)
    pairs: list[tuple[Sequence | None, Sequence | None]] = []
    for name, sequence in in_a:
        partners = waiting.get(key(name))
        pairs.append((sequence, partners.pop(0) if partners else None))
    return pairs + [(None, sequence) for left in waiting.values() for sequence in left]


def _by_number(sequence: Sequence | None) -> dict[tuple[int, int], SourceFrame]:
    """Keys the frames by number and repeat, since a.1 may stand beside a.01. An unnumbered frame comes first."""
    repeats: Counter[int | None] = Counter()
    frames = {}
    for frame in sequence.frames if sequence else []:
        if frame.present:
            key = (0, -1) if frame.number is None else (frame.number, repeats[frame.number])
            frames[key] = frame
            repeats[frame.number] += 1
    return frames


def _lacked_by_both(a: Sequence | None, b: Sequence | None) -> list[Pair]:
    """Pairs the frames that a range asks for and neither side has."""
    if not (a and b):
        return []
    absent = {frame.numbers: frame for frame in b.frames if not frame.present}
    return [
        Pair(frame, absent[frame.numbers], (a, b))
        for frame in a.frames
        if not frame.present and frame.numbers in absent
    ]


def pair_frames(sources: tuple[str, str], a: list[Sequence], b: list[Sequence]) -> list[Pair]:
    """Pairs sequences by folder and name, and frames by number. Two single files are always a pair."""
    if len(a) == len(b) == 1 and a[0].count == b[0].count == 1:
        return [Pair(a[0].frame_at(0), b[0].frame_at(0), (a[0], b[0]))]
    pairs = []
    for sequences in _paired_sequences(sources, a, b):
        in_a, in_b = map(_by_number, sequences)
        pairs += [Pair(in_a.get(key), in_b.get(key), sequences) for key in sorted(in_a.keys() | in_b.keys())]
        pairs += _lacked_by_both(*sequences)
    return pairs
