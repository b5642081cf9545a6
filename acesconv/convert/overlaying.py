"""Masks and burn-ins have a part of the recipe, and a link that draws them. Only they load this module."""

from collections.abc import Iterator, Mapping, Sequence

from acesconv.arrays import Floats
from acesconv.convert.links import ChannelProgram, Link, margins
from acesconv.convert.output_header import Framing, grade_of, token_values_of
from acesconv.engine.planes import Plane, Planes, planes_of
from acesconv.engine.program import Counts, Program
from acesconv.formats.attributes import Attributes
from acesconv.formats.frame import Alpha, Window, largest_code
from acesconv.image.output_form import OutputForm
from acesconv.image.overlays import Overlays, Slot
from acesconv.image.overlays.drawing import Drawing, clear_window, draw, tones_of
from acesconv.image.overlays.labels import set_labels
from acesconv.lazy import np
from acesconv.media.outputs import Job
from acesconv.media.tokens import empty_tokens, fill_tokens
from acesconv.notes import Note
from acesconv.pipeline.route import Route

_MOST_SHOWN = 200  # characters of a text, in a dry run


def filled_texts(
    overlays: Overlays, job: Job, route: Route, attributes: Attributes, notes: list[Note]
) -> dict[Slot, str]:
    values, grade = token_values_of(job)._replace(timecode=job.timecode), grade_of(job, route)
    texts = dict(overlays.burn_ins)
    for slot, text in texts.items():
        if empty := empty_tokens(text, values, attributes, grade):
            notes.append(
                Note(
                    "empty-token", f"it has nothing for {', '.join(empty)}, so the {slot} burn-in shows nothing there."
                )
            )
    return {slot: fill_tokens(text, values, attributes, grade) for slot, text in texts.items()}


def steps(overlays: Overlays, texts: Mapping[Slot, str]) -> Iterator[str]:
    if overlays.mask:
        ratio, opacity = overlays.mask
        yield f"mask to {ratio:.4g}:1, opacity {opacity:g}"
    for slot, text in texts.items():
        yield f"burn in at {slot}: {text[:_MOST_SHOWN]!r}"


def drawing_for(
    overlays: Overlays,
    texts: Mapping[Slot, str],
    framing: Framing,
    form: OutputForm,
    from_aces: Program,
    alpha: Alpha,
    notes: list[Note],
) -> Drawing:
    """`texts` have their tokens filled, and `from_aces` gives the output's samples."""
    frame = framing.part.display
    visible = framing.picture
    bars: list[Window] = []
    ratio, opacity = overlays.mask or (0.0, 0.0)
    if opacity:
        visible = clear_window(framing.picture, framing.aspect, ratio)
        bars = list(margins(frame, visible))
    labels = set_labels(texts, frame, visible, framing.aspect, notes)
    opaque = largest_code(form.depth) or 1
    return Drawing(bars, opacity, labels, tones_of(from_aces, form.codes), form.codes, opaque, alpha == "straight")


def _planes(samples: Floats) -> list[Plane]:
    return [planes_of(channel[..., None])[0] for channel in samples]


class Overlay:
    """This link takes a strip that has something drawn on it unrounded, so that it too is rounded only once."""

    def __init__(self, picture: Link, drawing: Drawing, programs: Sequence[ChannelProgram]) -> None:
        self._picture = picture
        self._drawing = drawing
        self._groups = [each.targets for each in programs]  # a layer's R, G and B, or an alpha
        self._round_colour = Program([], drawing.codes)
        self._round_alpha = Program([], (0, drawing.opaque))
        self._room: list[Floats] = []

    def _unrounded(self, area: Window) -> list[Floats]:
        if not self._room or self._room[0].shape[1:] != (area.height, area.width):
            self._room = [np.empty((len(names), area.height, area.width)) for names in self._groups]
        return self._room

    def fill(self, area: Window, targets: Planes) -> Counts:
        if not self._drawing.touches(area):
            return self._picture.fill(area, targets)
        unrounded = self._unrounded(area)
        stand_ins: Planes = {}
        for names, samples in zip(self._groups, unrounded, strict=True):
            stand_ins.update(zip(names, _planes(samples), strict=True))
        counts = self._picture.fill(area, targets | stand_ins)

        colours = [samples for samples in unrounded if len(samples) == 3]
        alphas = [samples for samples in unrounded if len(samples) == 1]
        draw(self._drawing, area, colours, alphas)
        for names in self._groups:
            rounding = self._round_colour if len(names) == 3 else self._round_alpha
            sources = [stand_ins[name] for name in names]
            counts = counts.plus(rounding.run(sources, [targets[name] for name in names], *area.size))
        return counts
