"""The differences between two frames, and the tolerance that judges them. Positions are in A's pixel coordinates."""

from dataclasses import dataclass, field
from typing import Literal, NamedTuple

from acesconv.diff.pairing import Pair
from acesconv.notes import Note

# nonfinite: NaN or infinite colour that the other side lacks. stored: colour that has no CIEDE2000 to show for it.
SampleKind = Literal["alpha", "data", "nonfinite", "stored"]


class ColourDifference(NamedTuple):
    """The CIEDE2000 difference over one layer."""

    layer: str
    mean: float
    worst: float
    x: int
    y: int
    pixels: int  # how many differ


class SampleDifference(NamedTuple):
    """The difference in one channel, as plain numbers. Codes count from 0 to 1."""

    channel: str
    kind: SampleKind
    samples: int  # how many differ
    worst: float  # infinite where only one side is finite
    x: int
    y: int
    rounding: float = 0.0  # what their two depths alone may put between them


class Tolerance(NamedTuple):
    colour: float = 0.0  # CIEDE2000
    data: float = 0.0  # applies to alpha too


@dataclass(slots=True)
class FrameComparison:
    pair: Pair
    colours: list[ColourDifference] = field(default_factory=list)  # one for each layer that differs
    samples: list[SampleDifference] = field(default_factory=list)
    mismatches: list[str] = field(default_factory=list)  # the layers, channels and windows that only one side has
    error: str | None = None
    unknown_encoding: str | None = None  # why some colour that differs has no CIEDE2000
    lacks_encoding: bool = False  # and so not even its samples could be compared
    has_colour: bool = True  # whether there is any colour to measure
    warnings: list[tuple[str, Note]] = field(default_factory=list)  # a side's letter, and what is said of it

    @property
    def was_made(self) -> bool:
        return bool(self.pair.a and self.pair.b) and not self.error

    @property
    def identical(self) -> bool:
        return self.was_made and not (self.colours or self.samples or self.mismatches)

    @property
    def worst_colour(self) -> ColourDifference | None:
        return max(self.colours, key=lambda each: each.worst, default=None)

    @property
    def max_delta_e(self) -> float | None:
        """Returns the worst CIEDE2000, or None where it could not be measured."""
        if worst := self.worst_colour:
            return worst.worst
        is_measured = self.was_made and self.has_colour and not self.unknown_encoding
        return 0.0 if is_measured else None

    def allows(self, difference: SampleDifference, tolerance: Tolerance) -> bool:
        if difference.kind == "nonfinite":
            return False
        if difference.kind == "stored":
            return tolerance.colour > 0 and not self.unknown_encoding
        return difference.worst <= tolerance.data + difference.rounding

    def is_within(self, tolerance: Tolerance) -> bool:
        if not self.was_made or self.mismatches:
            return False
        colour_is_within = all(each.worst <= tolerance.colour for each in self.colours)
        return colour_is_within and all(self.allows(each, tolerance) for each in self.samples)


class DiffResult(NamedTuple):
    """The result of a whole `diff`."""

    sources: tuple[str, str]
    comparisons: list[FrameComparison]
    tolerance: Tolerance
    notes: list[Note]

    def passes(self, comparison: FrameComparison) -> bool:
        return comparison.is_within(self.tolerance)

    @property
    def ok(self) -> bool:
        return all(map(self.passes, self.comparisons))
