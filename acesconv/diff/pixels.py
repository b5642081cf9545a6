"""Compares the pixels that a part of A and a part of B both cover, strip by strip."""

from collections.abc import Callable
from typing import Literal, NamedTuple

from acesconv.arrays import Floats
from acesconv.check.survey import stored_values
from acesconv.diff.channels import Side, ToAces
from acesconv.diff.comparison import SampleKind
from acesconv.diff.delta_e import ColourStrip, Meter, Totals
from acesconv.engine.planes import Plane, Planes
from acesconv.engine.threads import in_turns
from acesconv.errors import FrameError
from acesconv.formats.frame import Window
from acesconv.lazy import np

NOTHING = Totals(0.0, 0.0, 0, 0)


Watch = Callable[[str, Window, Plane], None]  # is shown a layer's label, a strip's window, and its CIEDE2000


def _form(plane: Plane) -> tuple[object, ...]:
    return plane.step, plane.dtype, plane.bits, plane.shift


def have_same_bytes(a: Plane, b: Plane, width: int, rows: int) -> bool:
    """Proves quickly that samples are equal. False proves nothing, as other channels may lie between them."""
    if _form(a) != _form(b) or a.step <= 0:
        return False
    first, second = memoryview(a.buffer).cast("B"), memoryview(b.buffer).cast("B")
    size = (width - 1) * a.step + a.word_bytes
    for row in range(rows):
        start_a, start_b = a.offset + row * a.pitch, b.offset + row * b.pitch
        # Bytes are compared many at a time, and memoryviews one by one.
        if not bytes(first[start_a : start_a + size]).startswith(second[start_b : start_b + size]):
            return False
    return True


def _numbers(plane: Plane, width: int, rows: int) -> Floats:
    with np.errstate(invalid="ignore"):  # a signalling NaN
        numbers = stored_values(plane, width, rows).astype(np.float64)
    return numbers / ((1 << plane.bits) - 1) if plane.bits else numbers


def _have_same_words(a: Plane, b: Plane, width: int, rows: int) -> bool:
    if (a.dtype, a.bits) != (b.dtype, b.bits):
        return False
    first, second = (stored_values(each.as_integers(), width, rows) for each in (a, b))
    return np.array_equal(first, second)


def sample_totals(a: Plane, b: Plane, width: int, rows: int, only_nonfinite: bool = False) -> Totals:
    """Compares raw samples. NaN equals NaN, and is infinitely far from everything else."""
    if have_same_bytes(a, b, width, rows) or _have_same_words(a, b, width, rows):
        return NOTHING
    first, second = _numbers(a, width, rows), _numbers(b, width, rows)
    differs = (first != second) & ~(np.isnan(first) & np.isnan(second))
    if only_nonfinite:
        differs &= ~(np.isfinite(first) & np.isfinite(second))
    with np.errstate(invalid="ignore", over="ignore"):
        distance = np.where(differs, np.abs(first - second), 0)
    distance[np.isnan(distance)] = np.inf
    return Totals(0.0, float(distance.max()), int(distance.argmax()), int(np.count_nonzero(differs)))


class LayerSide(NamedTuple):
    """One side of a colour layer."""

    colour: list[str]
    inputs: list[str]  # with alpha, where the program needs it
    to_aces: ToAces


class ColourJob(NamedTuple):
    label: str
    a: LayerSide
    b: LayerSide
    are_alike: bool  # whether equal samples are equal colours


class SampleJob(NamedTuple):
    label: str
    kind: SampleKind
    a: str
    b: str


class Subject(NamedTuple):
    """The thing that is totalled, which is a layer's colour or a channel's samples."""

    label: str
    kind: SampleKind | Literal["colour"]


class DifferenceTotals:
    """The sum of strips' totals, from the top down. `x` and `y` count from the display window's top left."""

    def __init__(self) -> None:
        self.sum = 0.0
        self.differing = 0
        self.worst = 0.0
        self.x = 0
        self.y = 0

    def add(self, totals: Totals, strip: Window) -> None:
        self.sum += totals.sum
        self.differing += totals.differing
        if totals.worst > self.worst:
            row, column = divmod(totals.worst_index, strip.width)
            self.worst = totals.worst
            self.x = strip.x + column
            self.y = strip.y + row


class Work(NamedTuple):
    """The comparisons to make between one part of A and one of B."""

    part_a: int
    part_b: int
    colours: list[ColourJob]
    samples: list[SampleJob]


_Found = list[tuple[Subject, Totals]]


def _strip_reader(side: Side, part: int) -> Callable[[Window], Planes]:
    window = side.window(part)
    try:
        read = side.frame.reader(part)
    except FrameError as error:
        raise side.blame(error) from error

    def read_strip(strip: Window) -> Planes:
        try:
            planes = read(strip.y - window.y, strip.height)
        except FrameError as error:
            raise side.blame(error) from error
        return {name: plane.at(strip.x - window.x, 0) for name, plane in planes.items()}

    return read_strip


class _Worker:
    """One thread's readers and buffers."""

    def __init__(self, a: Side, b: Side, work: Work, pixels: int, watch: Watch | None) -> None:
        self._read_a = _strip_reader(a, work.part_a)
        self._read_b = _strip_reader(b, work.part_b)
        self._work = work
        self._meter = Meter(pixels)
        self._watch = watch

    def _colour(self, job: ColourJob, a: Planes, b: Planes, strip: Window) -> _Found:
        width, rows = strip.size
        inputs = zip(job.a.inputs, job.b.inputs, strict=True)
        if job.are_alike and all(have_same_bytes(a[first], b[second], width, rows) for first, second in inputs):
            return []
        sides = [
            ColourStrip([planes[name] for name in source.inputs], source.to_aces.program, source.to_aces.matrix)
            for source, planes in ((job.a, a), (job.b, b))
        ]
        totals, has_nonfinite = self._meter.measure(sides, width, rows)
        if self._watch:
            self._watch(job.label, strip, self._meter.differences(width))
        found = [(Subject(job.label, "colour"), totals)]
        # The engine has made NaN 0, and samples may differ by less than CIEDE2000 can show in floats.
        for first, second in dict.fromkeys(zip(job.a.colour, job.b.colour, strict=True)):
            if has_nonfinite:
                unshared = sample_totals(a[first], b[second], width, rows, only_nonfinite=True)
                found.append((Subject(job.label, "nonfinite"), unshared))
            if job.are_alike and not totals.differing:
                found.append((Subject(job.label, "stored"), sample_totals(a[first], b[second], width, rows)))
        return found

    def compare(self, strip: Window) -> tuple[Window, _Found]:
        a, b = self._read_a(strip), self._read_b(strip)
        found = []
        for colour in self._work.colours:
            found += self._colour(colour, a, b, strip)
        for job in self._work.samples:
            found.append((Subject(job.label, job.kind), sample_totals(a[job.a], b[job.b], *strip.size)))
        return strip, found


def compare_pixels(
    a: Side, b: Side, work: Work, area: Window, threads: int, watch: Watch | None
) -> dict[Subject, DifferenceTotals]:
    """Compares two parts over `area`, which lies within both their windows."""
    first, second = a.frame.parts[work.part_a], b.frame.parts[work.part_b]
    step = min(first.strip_rows(second.chunk_rows), area.height)
    strips = [area._replace(y=y, height=min(step, area.bottom - y)) for y in range(area.y, area.bottom, step)]
    tallies: dict[Subject, DifferenceTotals] = {}

    def commit(result: tuple[Window, _Found]) -> None:
        strip, found = result
        for subject, totals in found:
            if totals.differing:
                tallies.setdefault(subject, DifferenceTotals()).add(totals, strip)

    if a.frame.decodes_from_top or b.frame.decodes_from_top:
        threads = 1
    in_turns(lambda: _Worker(a, b, work, area.width * step, watch).compare, commit, strips, threads)
    return tallies
