"""Gives each sequence its movie."""

import os
from dataclasses import replace

from acesconv.errors import RequestError
from acesconv.sequences.jobs import Chunk, Job, Outputs, RealPaths, filled_tokens, is_folder, shared_output
from acesconv.sequences.patterns import parse_pattern
from acesconv.sequences.sequence import Sequence, SourceFrame, Span


def _with_gaps_as_frames(sequence: Sequence) -> Sequence:
    """A movie has a place for every number between its ends."""
    absent = [
        Span(sequence.pattern._replace(padding=sequence.spans[0].pattern.padding), gap, present=False)
        for gap in sequence.gaps()
    ]
    return replace(sequence, spans=sorted([*sequence.spans, *absent], key=lambda span: span.numbers.start))


class MovieOutputs(Outputs):
    """Every frame of a sequence has the same output."""

    def __init__(self, sequences: list[Sequence], destination: str, start_frame: int | None, extension: str) -> None:
        self.sequences = [_with_gaps_as_frames(sequence) for sequence in sequences]
        self._start_frame = start_frame
        if not is_folder(destination) and not os.path.isfile(destination) and parse_pattern(destination):
            raise RequestError(
                f"{destination}: a movie has no frame number. Name it as shot{extension} or {{name}}{extension}."
            )
        self._paths = {sequence: self._movie_path(sequence, destination, extension) for sequence in self.sequences}
        self._refuse_clashes(extension)

    @staticmethod
    def _movie_path(sequence: Sequence, destination: str, extension: str) -> str:
        path = filled_tokens(destination, sequence)
        if not is_folder(destination):
            return path
        below = sequence.below if path == destination else ""
        return os.path.join(path, below, sequence.name + extension)

    def _refuse_clashes(self, extension: str) -> None:
        real_paths = RealPaths()
        claimed: dict[str, Sequence] = {}
        for sequence, path in self._paths.items():
            if sequence.repeats_a_number:
                raise RequestError(f"{sequence.pattern}: two of its files have the same number. Move one away.")
            other = claimed.setdefault(real_paths.of(path), sequence)
            if other is not sequence:
                remedy = f"Give each its own movie, as -o '{{folder}}_{{name}}{extension}' does."
                if (other.folder_name, other.name) == (sequence.folder_name, sequence.name):
                    remedy = "Convert them separately; or with -r into a folder/, which mirrors their tree."
                if path != self._paths[other]:
                    remedy = "Remove the link."
                output = shared_output(path, self._paths[other])
                raise RequestError(f"{other.pattern} and {sequence.pattern} would both become {output}. {remedy}")

    @property
    def merges_sequences(self) -> bool:
        return False

    def _path(self, frame: SourceFrame, number: int | None, sequence: Sequence) -> str:
        return self._paths[sequence]

    def ends(self, sequence: Sequence) -> tuple[Job, Job]:
        """Without numbers, so that no digits of a movie's name are taken for a frame's."""
        first, last = super().ends(sequence)
        return first._replace(number=None), last._replace(number=None)

    def jobs(self, chunk: Chunk) -> list[Job]:
        """A chunk is some whole movies."""
        start = len(self.sequences) * (chunk.number - 1) // chunk.out_of
        end = len(self.sequences) * chunk.number // chunk.out_of
        return [job for sequence in self.sequences[start:end] for job in self._jobs(sequence, 0, sequence.count)]
