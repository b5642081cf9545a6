"""Finds the frames that SOURCE arguments name, grouped into sequences."""

import glob
import os
from collections.abc import Iterable
from dataclasses import dataclass, field
from itertools import groupby

from acesconv.errors import RequestError
from acesconv.files.inputs import note_inputs
from acesconv.sequences.folders import frames_in, listing
from acesconv.sequences.numbering import NumberedName, split_names
from acesconv.sequences.patterns import Pattern, fits_padding, parse_pattern
from acesconv.sequences.ranges import FrameRange, parse_range, runs_of
from acesconv.sequences.sequence import Sequence, Span


@dataclass
class _Found:
    """A sequence's files, as they are gathered."""

    pattern: Pattern
    numbers: dict[tuple[int, str], set[int]] = field(default_factory=dict)  # by padding and tail, as they are written
    ordered: FrameRange | None = None

    def _present(self, asked: FrameRange | None) -> list[Span]:
        spans = []
        for (padding, tail), numbers in self.numbers.items():
            pattern = self.pattern._replace(padding=padding, tail=tail)
            wanted = numbers if asked is None else [number for number in numbers if number in asked]
            spans += [Span(pattern, run) for run in runs_of(wanted)]
        every_number = [number for numbers in self.numbers.values() for number in numbers]
        if len(set(every_number)) < len(every_number):  # a.1 beside a.01: only single frames can be put in order
            return [Span(span.pattern, range(number, number + 1)) for span in spans for number in span.numbers]
        return spans

    def sequence(self, asked: FrameRange | None) -> Sequence:
        if not self.numbers:
            return Sequence(self.pattern)
        pattern = self.pattern._replace(padding=min(padding for padding, _ in self.numbers))
        spans = self._present(asked)
        ordered = asked or self.ordered
        if ordered:
            present = sorted(set().union(*self.numbers.values()))
            spans += [Span(pattern, numbers, present=False) for numbers in ordered.without(present)]
        spans.sort(key=lambda span: (span.numbers.start, span.pattern.path(span.numbers.start)))
        return Sequence(pattern, spans, ordered)


class _Finder:
    def __init__(self) -> None:
        self.found: dict[tuple[str, str, str, bool], _Found] = {}
        self.notes: list[str] = []

    def _add(self, folder: str, names: Iterable[NumberedName]) -> list[_Found]:
        real_folder = os.path.realpath(folder)
        touched = {}
        for head, written, tail in names:
            key = (real_folder, head, tail.lower() if written else tail, bool(written))
            if key not in self.found:
                self.found[key] = _Found(Pattern(folder, head, tail, None))
            touched[key] = found = self.found[key]
            if written:
                found.numbers.setdefault((len(written), tail), set()).add(int(written))
        return list(touched.values())

    def _add_names(self, folder: str, names: list[str]) -> None:
        place = {name: index for index, name in enumerate(names)}
        self._add(folder, sorted(split_names(place), key=lambda split: place["".join(split)]))

    def _add_pattern(self, pattern: Pattern) -> bool:
        asked = parse_range(pattern.range) if pattern.range else None
        names, padded_otherwise = [], []
        for name in listing(pattern.folder):
            written = pattern.number_in(name)
            if not written or (asked and int(written) not in asked):
                continue
            if pattern.padding is None or fits_padding(written, pattern.padding):
                names.append(NumberedName(pattern.head, written, name[len(pattern.head) + len(written) :]))
            else:
                padded_otherwise.append(name)
        for found in self._add(pattern.folder, names):
            if asked:
                found.ordered = FrameRange([*asked.spans, *(found.ordered.spans if found.ordered else [])])
        if padded_otherwise:
            more = f" and {len(padded_otherwise) - 1} more" if len(padded_otherwise) > 1 else ""
            note = f"{pattern}: left out for another padding: {padded_otherwise[0]}{more}. A lone # matches any."
            if not names:
                raise RequestError(note.replace(": ", ": nothing matches; ", 1))
            self.notes.append(note)
        return bool(names)

    def _add_other(self, source: str) -> None:
        if os.path.isdir(source):
            names, notes = frames_in(source)
            self._add_names(os.path.dirname(os.path.join(source, "_")), names)
            self.notes += notes
            return
        pattern = parse_pattern(source)
        if pattern and self._add_pattern(pattern):
            return
        if not (matches := sorted(glob.glob(source))):
            hint = "Each # is one digit; a lone # matches any padding." if pattern else "Check the path."
            raise RequestError(f"{source}: nothing matches. {hint}")
        self.add(matches)

    def add(self, sources: Iterable[str]) -> None:
        """Files that are named together are judged together, as those of a folder are."""
        for folder, group in groupby(sources, _folder_of_file):
            if folder is None:
                for source in group:
                    self._add_other(source)
            else:
                self._add_names(folder, [os.path.basename(source) for source in group])


def _folder_of_file(source: str) -> str | None:
    return os.path.dirname(source) if os.path.lexists(source) and not os.path.isdir(source) else None


def find_sequences(sources: Iterable[str], frames: str | None = None) -> list[Sequence]:
    """A frame that a range names, and that is absent, is listed as not present."""
    asked = parse_range(frames) if frames is not None else None
    finder = _Finder()
    finder.add(sources)
    everything = [found.sequence(asked) for found in finder.found.values()]
    sequences = [each for each in everything if each.spans or not asked]
    if not any(not each.spans or any(span.present for span in each.spans) for each in sequences):
        named = ", ".join(str(each.pattern) if each.spans else each.frame_at(0).path for each in everything[:3])
        remedy = "`acesconv info` shows the range."
        raise RequestError(f"{named or 'no source'}: nothing matches --frames {frames}. {remedy}")
    if unnumbered := [each.frame_at(0).path for each in everything if asked and not each.spans]:
        finder.notes.append(f"--frames leaves out what has no frame number: {', '.join(unnumbered[:3])}.")
    sequences[0].notes += finder.notes
    for sequence in sequences:
        note_inputs(sequence.present_paths())
    return sequences
