"""The page of `diff --html`: the verdict, the differences, their size by frame, and the worst frames side by side."""

from acesconv.check.thumbnail import Renderer, Thumbnail
from acesconv.diff.comparison import ColourDifference, DiffResult, FrameComparison
from acesconv.diff.frames import Readers
from acesconv.diff.illustration import HEAT_COLOURS, Illustration, illustrate
from acesconv.media.clip import Clip
from acesconv.reports.diff_report import Summary, counts, headline, remarks_on, summaries
from acesconv.reports.html import (
    GraphPoint,
    Html,
    Mark,
    Ring,
    Scale,
    Tone,
    as_many_as_fit,
    document,
    facts,
    joined,
    listing,
    notes_section,
    picture,
    plot,
    tag,
    title_row,
)

_WORST_FRAMES = 6
_PICTURE_WIDTH = 512
# With the rest, which is small, these keep any page under 5 MB.
_BYTES_OF_DIFFERENCES = 100_000
_BYTES_OF_PLOTS = 1_000_000
_BYTES_OF_FRAMES = 3_500_000
_METHOD = (
    "ΔE is CIEDE2000 in ACES2065-1, against a white of 1.0; about 1 can just be seen side by side. Pictures are "
    "rendered for an sRGB screen, and each point of a map shows the worst pixel under it."
)


def _tone(fails: bool) -> Tone:
    return "error" if fails else "passed"


def _header(outcome: DiffResult) -> Html:
    a, b = outcome.sources
    totals = {name[0].upper() + name[1:]: f"{count:,}" for name, count in counts(outcome).items() if count}
    measured = [each.max_delta_e for each in outcome.comparisons if each.max_delta_e]
    if measured:
        totals["Worst ΔE"] = f"{max(measured):.3g}"
    terms = {"A": tag("code", a), "B": tag("code", b), "Tolerance": f"ΔE {outcome.tolerance.colour:g}"}
    if outcome.tolerance.data:
        terms["Tolerance of alpha and data"] = f"{outcome.tolerance.data:g}"
    return tag(
        "header",
        tag("p", "Comparison of frames", kind="soft"),
        tag("h1", headline(outcome)),
        facts({"Frames": f"{len(outcome.comparisons):,}", **totals}, kind="totals"),
        facts(terms),
        kind=_tone(not outcome.ok),
    )


def _summary(summary: Summary) -> Html:
    ending = tag("span", "" if summary.fails else " Within tolerance.", kind="soft")
    return joined([tag("code", summary.where), f": {summary.text.removesuffix('.')}.", ending])


def _differences(outcome: DiffResult) -> list[Html]:
    found = sorted(summaries(outcome), key=lambda each: not each.fails)
    if not found:
        return []
    return [tag("h2", "Differences"), tag("section", listing(map(_summary, found), len(found), _BYTES_OF_DIFFERENCES))]


def _plot(clip: Clip, comparisons: list[FrameComparison], outcome: DiffResult) -> Html | None:
    points = [
        GraphPoint(each.pair.frame.number, each.max_delta_e)
        for each in comparisons
        if each.pair.frame.number is not None and each.max_delta_e is not None
    ]
    if len(points) < 2 or not any(point.value for point in points):
        return None
    worst = max(points, key=lambda point: point.value)
    failing = [each.pair.frame for each in comparisons if not outcome.passes(each)]
    marks = [Mark(frame.numbers, "error") for frame in failing if frame.numbers]
    scale = Scale("Worst ΔE by frame", 0, 1.1 * worst.value, ".3g")
    drawn = plot(points, scale, [Ring(worst, f"{worst.value:.3g} at {worst.frame}")], marks)
    return tag("section", tag("h3", tag("code", str(clip))), drawn)


def _plots(outcome: DiffResult) -> list[Html]:
    by_clip: dict[Clip, list[FrameComparison]] = {}
    for comparison in outcome.comparisons:
        if comparison.pair.a:
            by_clip.setdefault(comparison.pair.clip, []).append(comparison)
    drawn = (_plot(clip, comparisons, outcome) for clip, comparisons in by_clip.items())
    plots = as_many_as_fit(filter(None, drawn), _BYTES_OF_PLOTS)
    return [tag("h2", "By frame"), *plots] if plots else []


def _side(letter: str, path: str, thumbnail: Thumbnail | None) -> Html:
    content = tag("div", "no picture", kind="absent")
    reading = ""
    if thumbnail:
        content = picture(thumbnail.jpeg, letter)
        reading = " (encoding unknown)" if thumbnail.is_guess else f" ({thumbnail.read_as})"
    caption = tag("figcaption", tag("b", letter), " ", tag("code", path), reading)
    return tag("figure", tag("div", content, kind="picture"), caption)


def _map(heat: bytes, illustration: Illustration, worst: ColourDifference) -> Html:
    display = illustration.display
    x = (worst.x - display.x + 0.5) / display.width
    y = (worst.y - display.y + 0.5) / display.height
    ring = tag("svg", tag("circle", cx=f"{x:.2%}", cy=f"{y:.2%}", r=11))
    gradient = ",".join(f"rgb{colour}" for colour in HEAT_COLOURS)
    bar = tag("i", style=f"--heat:linear-gradient(90deg,{gradient})")
    caption = tag("figcaption", tag("b", "ΔE"), "0", bar, f"{worst.worst:.3g}", kind="scale")
    return tag("figure", tag("div", picture(heat, "Where they differ"), ring, kind="picture"), caption)


def _frame(comparison: FrameComparison, outcome: DiffResult, illustration: Illustration | None) -> Html:
    a, b = comparison.pair.a, comparison.pair.b
    assert a and b
    passes = outcome.passes(comparison)
    parts = [title_row(tag("code", a.label), _tone(not passes), "Within tolerance" if passes else "Different")]
    if illustration:
        figures = [_side("A", a.label, illustration.a), _side("B", b.label, illustration.b)]
        if illustration.heat and comparison.worst_colour:
            figures.append(_map(illustration.heat, illustration, comparison.worst_colour))
        parts.append(tag("div", *figures, kind="trio"))
    remarks = remarks_on(comparison, outcome)
    parts.append(listing((joined([str(remark)]) for remark in remarks), len(remarks), 4_000))
    return tag("section", *parts, kind="frame")


def _worst_frames(outcome: DiffResult, readers: Readers) -> list[Html]:
    differing = [each for each in outcome.comparisons if each.was_made and not each.identical]
    differing.sort(key=lambda each: (outcome.passes(each), -(each.max_delta_e or 0)))
    if not differing:
        return []
    renderer = Renderer(readers[0].route.catalogue.settings, _PICTURE_WIDTH)
    frames = (_frame(each, outcome, illustrate(each, readers, renderer)) for each in differing[:_WORST_FRAMES])
    return [tag("h2", "The frames that differ most"), *as_many_as_fit(frames, _BYTES_OF_FRAMES)]


def diff_page(outcome: DiffResult, readers: Readers) -> bytes:
    body = [_header(outcome), *_differences(outcome), *_plots(outcome), *_worst_frames(outcome, readers)]
    a, b = outcome.sources
    return document(f"{headline(outcome)}: {a} and {b}", [*body, *notes_section(outcome.notes)], _METHOD)
