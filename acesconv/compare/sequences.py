"""Compares all the frames of two sources."""

from collections.abc import Callable
from functools import partial

from acesconv.compare.comparison import Comparison
from acesconv.compare.frames import Readers, compare_frames
from acesconv.compare.pairing import Pair
from acesconv.compare.side import Reader
from acesconv.engine.threads import Throttle, in_parallel
from acesconv.errors import RequestError
from acesconv.pipeline.encodings.catalogue import Catalogue, Settings
from acesconv.pipeline.route import Route, Sidecar


def readers_for(of_a: str | None, of_b: str | None, of_untagged: str | None, settings: Settings) -> Readers:
    """Each is the name of an encoding. The first two overrule their side's tags."""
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
) -> list[Comparison]:
    """Threads that have no frame of their own share the strips of the others."""
    throttle = Throttle()

    def compare(pair: Pair) -> Comparison:
        return throttle.run(partial(compare_frames, pair, readers), max(1, threads // len(pairs)))

    finished: dict[int, Comparison] = {}
    for index, comparison in in_parallel(compare, pairs, threads):
        finished[index] = comparison
        advance(len(finished), len(pairs))
    return [finished[index] for index in range(len(pairs))]


def notes_on(comparisons: list[Comparison]) -> list[str]:
    """Each warning once, with the first frame that it is about."""
    paths: dict[tuple[str, str], list[str]] = {}
    for comparison in comparisons:
        for side, message in dict.fromkeys(comparison.warnings):
            frame = comparison.pair.b if side == "B" else comparison.pair.a
            assert frame
            paths.setdefault((side, message), []).append(frame.path)
    notes = []
    for (_, message), (first, *others) in paths.items():
        notes.append(f"{first} and {len(others)} more: {message}" if others else f"{first}: {message}")
    return notes
