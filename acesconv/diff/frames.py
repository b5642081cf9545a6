"""Compares two frames, and all the pairs of frames of two sources."""

from collections.abc import Callable, Iterator
from contextlib import ExitStack, closing, contextmanager, suppress
from functools import partial

from acesconv.check.header import outline_of
from acesconv.diff.channels import LayerChannel, LayerColour, Reader, Side, match_channels
from acesconv.diff.comparison import ColourDifference, FrameComparison, SampleDifference, SampleKind
from acesconv.diff.pairing import Pair
from acesconv.diff.pixels import ColourJob, DifferenceTotals, LayerSide, SampleJob, Subject, Watch, Work, compare_pixels
from acesconv.engine.threads import Throttle, in_parallel
from acesconv.errors import (
    FRAME_FAILURES,
    AcesconvError,
    FrameError,
    RequestError,
    UnknownEncodingError,
    failure_message,
    raise_if_shortage,
)
from acesconv.formats.frame import Depth, code_bits, largest_code
from acesconv.formats.opening import open_file
from acesconv.image.layers import Layer
from acesconv.media.clip import ReaderPool, SourceFrame
from acesconv.notes import Note
from acesconv.pipeline.encodings.catalogue import Catalogue, Settings
from acesconv.pipeline.route import Route, Sidecar

Readers = tuple[Reader, Reader]
Pools = tuple[ReaderPool, ReaderPool]  # Each side has its own, since both sides are open at once.
_BLOCK_BYTES = 64 << 10
_FROM_IS_UNUSED = Note(
    "unused-option", "--from has no effect, since both have tags. --from-a and --from-b override those."
)
_BOTH_ARE_CLIPPED = Note(
    "inverse-rendering",
    "both sides reach ACES by an inverse rendering, which hides how their renderings differ, "
    "and can hide differences in the brightest and purest colours.",
)
_FLOAT_ROUNDING: dict[Depth, float] = {"half": 2.0**-12, "float": 2.0**-25}  # at most, up to 1


@contextmanager
def open_sides(pair: Pair, readers: Readers, pools: Pools | None = None) -> Iterator[list[Side]]:
    """Opens both frames. An error that it raises names its file."""
    with ExitStack() as stack:
        sides = []
        for source, reader, pool in zip((pair.a, pair.b), readers, pools or (None, None), strict=True):
            assert source
            try:
                opening = pool.open(source, any_storage=True) if pool else source.open(any_storage=True)
                sides.append(Side(outline_of(stack.enter_context(opening)), reader))
            except (FrameError, OSError) as error:
                raise AcesconvError(failure_message(source.label, error)) from error
        yield sides


def _are_identical_files(first: SourceFrame, second: SourceFrame) -> bool:
    """A file that cannot be read proves nothing here. Opening its frame names the fault."""
    path_a, path_b = first.clip.own_file(first), second.clip.own_file(second)
    if path_a and path_b:
        with suppress(FrameError), open_file(path_a) as a, open_file(path_b) as b:
            starts = range(0, a.size, _BLOCK_BYTES)
            return a.size == b.size and all(a.read(at, _BLOCK_BYTES) == b.read(at, _BLOCK_BYTES) for at in starts)
    return False


def _rounding(a: Depth, b: Depth) -> float:
    """Returns how far apart one alpha value may lie in two depths."""
    if a == b:
        return 0.0
    return sum(0.5 / largest_code(depth) if code_bits(depth) else _FLOAT_ROUNDING.get(depth, 0.0) for depth in (a, b))


def _source(side: Side, layer: Layer, meaning: LayerColour) -> LayerSide:
    try:
        to_aces = side.reader.to_aces(meaning)
    except FrameError as error:
        raise side.blame(error) from error
    side.warnings += to_aces.warnings
    coverage = side.coverage(layer)
    inputs = [*layer.colour, coverage] if to_aces.needs_alpha and coverage else layer.colour
    return LayerSide(layer.colour, inputs, to_aces)


class _Comparer:
    def __init__(self, a: Side, b: Side, result: FrameComparison) -> None:
        self._a = a
        self._b = b
        self._result = result
        self._work: dict[tuple[int, int], Work] = {}
        self._roundings: dict[str, float] = {}
        self._why_unknown: dict[str, str] = {}  # by layer

    def _work_for(self, first: Layer, second: Layer) -> Work:
        return self._work.setdefault((first.part, second.part), Work(first.part, second.part, [], []))

    def _plan_as_stored(self, first: Layer, second: Layer, why: str) -> None:
        """Plans to compare raw samples, which is all that can be done when an encoding is unknown."""
        if code_bits(first.depth_in(self._a.frame.parts)) != code_bits(second.depth_in(self._b.frame.parts)):
            self._result.lacks_encoding = True
            raise AcesconvError(why)
        self._why_unknown[first.label] = why
        for in_a, in_b in dict.fromkeys(zip(first.colour, second.colour, strict=True)):
            self._work_for(first, second).samples.append(SampleJob(first.label, "stored", in_a, in_b))

    def _plan_colour(self, first: Layer, second: Layer) -> None:
        meanings = []
        for side, layer in ((self._a, first), (self._b, second)):
            try:
                meanings.append(side.meaning(layer))
            except UnknownEncodingError as error:
                self._plan_as_stored(first, second, error.named(side.label))
                return
            except FrameError as error:
                raise side.blame(error) from error
        of_a, of_b = meanings
        light_a, light_b = of_a.encoding.as_light(), of_b.encoding.as_light()
        is_either_rendered = any(each.encoding.is_display or each.encoding.is_rendered for each in meanings)
        if light_a and light_b and is_either_rendered:  # inverse renderings would hide what the displays show
            of_a = of_a._replace(encoding=light_a)
            of_b = of_b._replace(encoding=light_b)
        are_alike = of_a.is_like(of_b)
        if all(each.encoding.is_display or each.encoding.is_rendered for each in (of_a, of_b)):
            self._a.warnings.append(_BOTH_ARE_CLIPPED)
        if are_alike and of_a.alpha != "straight":  # whatever alpha does to one, it does to the other
            of_a = of_a._replace(alpha="stored")
            of_b = of_b._replace(alpha="stored")
        job = ColourJob(first.label, _source(self._a, first, of_a), _source(self._b, second, of_b), are_alike)
        self._work_for(first, second).colours.append(job)

    def _plan_channel(self, first: LayerChannel, second: LayerChannel) -> None:
        kind: SampleKind = "alpha" if first.name == first.layer.alpha else "data"
        if kind == "alpha":
            depth_a = self._a.frame.parts[first.layer.part].channels[first.name]
            depth_b = self._b.frame.parts[second.layer.part].channels[second.name]
            self._roundings[first.label] = _rounding(depth_a, depth_b)
        self._work_for(first.layer, second.layer).samples.append(SampleJob(first.label, kind, first.name, second.name))

    def _record(self, tallies: dict[Subject, DifferenceTotals], work: Work, pixels: int) -> None:
        display = self._a.frame.parts[work.part_a].display
        for (label, kind), tally in tallies.items():
            x, y = display.x + tally.x, display.y + tally.y
            if kind == "colour":
                difference = ColourDifference(label, tally.sum / pixels, tally.worst, x, y, tally.differing)
                self._result.colours.append(difference)
                continue
            if kind == "stored":
                if Subject(label, "colour") in tallies or Subject(label, "nonfinite") in tallies:
                    continue
                self._result.unknown_encoding = self._result.unknown_encoding or self._why_unknown.get(label)
            rounding = self._roundings.get(label, 0.0)
            self._result.samples.append(SampleDifference(label, kind, tally.differing, tally.worst, x, y, rounding))

    def run(self, threads: int, watch: Watch | None) -> None:
        matches = match_channels(self._a, self._b)
        self._result.mismatches = matches.mismatches
        for layers in matches.colours:
            self._plan_colour(*layers)
        for channels in matches.channels:
            self._plan_channel(*channels)
        self._result.has_colour = False
        for work in self._work.values():
            if area := self._a.window(work.part_a).overlap(self._b.window(work.part_b)):
                tallies = compare_pixels(self._a, self._b, work, area, threads, watch)
                self._record(tallies, work, area.width * area.height)
                self._result.has_colour |= bool(work.colours or self._why_unknown)


def _unused_options(side: Side) -> set[str]:
    return {message.split()[0] for message in side.warnings if message.code == "unused-option"}


def _warnings(a: Side, b: Side) -> list[tuple[str, Note]]:
    """Merges both sides' warnings. An option such as --dmin need only have an effect on one side."""
    used = _unused_options(a) ^ _unused_options(b)
    said = [("A", message) for message in a.warnings] + [("B", message) for message in b.warnings]
    warnings = [(letter, message) for letter, message in said if message.split()[0] not in used]
    if a.overrules_from and b.overrules_from:
        warnings.append(("A", _FROM_IS_UNUSED))
    return warnings


def compare_frames(
    pair: Pair, readers: Readers, threads: int, watch: Watch | None = None, pools: Pools | None = None
) -> FrameComparison:
    result = FrameComparison(pair)
    if not (pair.a and pair.b):
        return result
    try:
        are_read_alike = readers[0].route.source is readers[1].route.source
        are_identical = are_read_alike and _are_identical_files(pair.a, pair.b)
        with open_sides(pair, readers, pools) as (a, b):
            if not are_identical:
                _Comparer(a, b, result).run(threads, watch)
                result.warnings = _warnings(a, b)
    except FRAME_FAILURES as error:
        raise_if_shortage(error)
        result.error = str(error) if type(error) is AcesconvError else failure_message(pair.a.label, error)
    return result


def readers_for(of_a: str | None, of_b: str | None, of_untagged: str | None, settings: Settings) -> Readers:
    """Makes each side's reader from the names of encodings. The first two overrule their side's tags."""
    shared = Sidecar(Catalogue(settings))
    names = [name for name in (of_a, of_b, of_untagged) if name]
    if settings.view and not any(shared.catalogue.find(name).is_display for name in names):
        raise RequestError("--view is for a display. Use it with --from, --from-a or --from-b display:…, or drop it.")

    def route(name: str | None) -> Route:
        return Route(name, "aces", (), settings._replace(view=None), shared)

    untagged = route(of_untagged) if of_untagged else None
    first, second = (Reader(route(name), untagged) for name in (of_a, of_b))
    return first, second


def compare_all(
    pairs: list[Pair], readers: Readers, threads: int, advance: Callable[[int, int], None]
) -> list[FrameComparison]:
    """Compares every pair. Threads that have no frame of their own share the strips of the others."""
    throttle = Throttle()

    def compare(pair: Pair) -> FrameComparison:
        return throttle.run(partial(compare_frames, pair, readers, pools=(of_a, of_b)), max(1, threads // len(pairs)))

    finished: dict[int, FrameComparison] = {}
    with closing(ReaderPool()) as of_a, closing(ReaderPool()) as of_b:
        for index, comparison in in_parallel(compare, pairs, threads):
            finished[index] = comparison
            advance(len(finished), len(pairs))
    return [finished[index] for index in range(len(pairs))]


def notes_on(comparisons: list[FrameComparison]) -> list[Note]:
    """Lists each warning once, with the first frame that it is about."""
    labels: dict[tuple[str, Note], list[str]] = {}
    for comparison in comparisons:
        for side, message in dict.fromkeys(comparison.warnings):
            frame = comparison.pair.b if side == "B" else comparison.pair.a
            assert frame
            labels.setdefault((side, message), []).append(frame.label)
    notes = []
    for (_, message), (first, *others) in labels.items():
        notes.append(message.about(f"{first} and {len(others)} more" if others else first))
    return notes
