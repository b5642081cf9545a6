"""A sequence's files as they are found, one by one, and the spans that they come to."""

import os
from collections.abc import Iterator
from dataclasses import dataclass, field

from acesconv.sequences.patterns import Pattern
from acesconv.sequences.ranges import FrameRange, runs_of
from acesconv.sequences.sequence import Sequence, Span


@dataclass
class Gathered:
    pattern: Pattern
    below: str
    numbers: dict[tuple[int, str], set[int]] = field(default_factory=dict)  # by padding and tail, as they are written
    ordered: FrameRange | None = None

    def paths(self) -> Iterator[str]:
        """Of all its files, asked for or not."""
        if not self.numbers:
            yield os.path.join(self.pattern.folder, self.pattern.head + self.pattern.tail)
        for (padding, tail), numbers in self.numbers.items():
            yield from map(self.pattern._replace(padding=padding, tail=tail).path, numbers)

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
            return Sequence(self.pattern, below=self.below)
        pattern = self.pattern._replace(padding=min(padding for padding, _ in self.numbers))
        spans = self._present(asked)
        ordered = asked or self.ordered
        if ordered:
            present = sorted(set().union(*self.numbers.values()))
            spans += [Span(pattern, numbers, present=False) for numbers in ordered.without(present)]
        spans.sort(key=lambda span: (span.numbers.start, span.pattern.path(span.numbers.start)))
        return Sequence(pattern, spans, ordered, self.below)
