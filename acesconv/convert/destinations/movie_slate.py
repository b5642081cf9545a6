"""This module plans a movie's slate, and paints it in the movie's encoding with a thumbnail of the first shot."""

from __future__ import annotations

import os
from collections.abc import Sequence
from contextlib import closing, suppress
from fractions import Fraction
from typing import NamedTuple

from acesconv.arrays import Array, Floats
from acesconv.convert.destinations.movie_survey import Shot
from acesconv.convert.fingerprint import fingerprint
from acesconv.convert.output_header import framing_of, grade_of, token_values_of
from acesconv.convert.passthrough import AnyRecipeMaker
from acesconv.convert.recipe import Recipe, from_aces_program
from acesconv.convert.request import Request
from acesconv.convert.strips import stream_frame
from acesconv.engine.planes import planes_of
from acesconv.engine.program import Program
from acesconv.errors import FrameError
from acesconv.formats.frame import Canvas, Frame, FrameWriter, Window
from acesconv.formats.movie.header import MovieHeader
from acesconv.image.output_form import OutputForm
from acesconv.image.overlays.drawing import INK, clear_window
from acesconv.image.overlays.slate import SlateCard, SlateText, slate_card
from acesconv.lazy import np
from acesconv.media.tokens import empty_tokens, fill_tokens
from acesconv.notes import Note
from acesconv.pipeline.route import Route
from acesconv.timecode import rate_label

_STRIP_ROWS = 32


def _averaged(values: Array, length: int) -> Floats:
    """Brings the first axis to another length. Each result is the mean of what it covers, summed in a fixed order."""
    whole, parts = np.divmod(np.arange(length + 1) * len(values), length)
    padded = np.concatenate([values, np.zeros_like(values[:1])], dtype=np.float64)
    before = np.concatenate([np.zeros_like(padded[:1]), padded[:-1].cumsum(axis=0)])
    shares = (parts / length).reshape(-1, *[1] * (values.ndim - 1))
    means: Floats = np.diff(before[whole] + padded[whole] * shares, axis=0) * (length / len(values))
    return means


def _narrowed(rows: Array, width: int) -> Floats:
    return _averaged(rows.swapaxes(0, 1), width).swapaxes(0, 1)


class _ThumbnailWriter:
    """This frame writer keeps only a part of the picture, narrowed strip by strip."""

    chunk_rows = 1

    def __init__(self, frame_width: int, area: Window, width: int) -> None:
        self.strips: list[Floats] = []
        self._frame_width = frame_width
        self._area = area
        self._width = width

    def canvas(self, part: int, rows: int) -> Canvas:
        samples, area = np.zeros((rows, self._frame_width, 4)), self._area

        def encode(top: int, rows: int) -> Floats:
            inside = samples[max(0, area.y - top) : max(0, min(rows, area.bottom - top)), area.x : area.right, :3]
            return _narrowed(inside, self._width)

        return Canvas(dict(zip("RGBA", planes_of(samples), strict=True)), encode)

    def append(self, encoded: Floats) -> None:
        self.strips.append(encoded)

    def finish(self) -> None:
        pass


class Slate(NamedTuple):
    """A slate keeps no pixels, since a job may plan hundreds of movies."""

    text: SlateText
    frame: Window  # It starts at 0, 0.
    area: Window  # This is what padding and a mask leave of it.
    aspect: Fraction
    from_aces: Program  # It gives the movie's samples.
    codes: tuple[int, int]

    def card(self, notes: list[Note]) -> SlateCard:
        return slate_card(self.text, self.frame, self.area, self.aspect, notes)

    def _tones(self) -> Floats:
        """Each level is a grey in ACES, as a burn-in's are, so the slate is as bright in HDR or log as it should be."""
        shares = np.arange(256) / 255
        greys = INK * shares * shares * shares
        samples: Floats = self.from_aces.on_array(np.stack([greys] * 3, axis=1))[0]
        return samples

    def stamped(self) -> str:
        """The thumbnail's pixels are left out, since a movie's stamp follows every frame."""
        card = self.card([])
        return fingerprint((card.levels.tobytes(), card.thumbnail, self.from_aces))

    def thumbnail(self, frame: Frame, recipe: Recipe, window: Window, threads: int) -> Floats:
        writer = _ThumbnailWriter(self.frame.width, self.area, window.width)
        stream_frame(frame, recipe._replace(parts=[recipe.parts[0]._replace(drawing=None)]), writer, threads)
        return _averaged(np.concatenate(writer.strips), window.height)

    def paint(self, card: SlateCard, thumbnail: Floats | None, writer: FrameWriter) -> None:
        tones, rounding = self._tones(), Program([], self.codes)
        canvas = writer.canvas(0, _STRIP_ROWS)
        width, height = self.frame.size
        for top in range(0, height, _STRIP_ROWS):
            levels = card.levels[top : top + _STRIP_ROWS]
            samples = np.ascontiguousarray(tones[np.rint(_narrowed(levels, width)).astype(np.intp)])
            strip = Window(0, top, width, len(levels))
            if thumbnail is not None and card.thumbnail and (piece := card.thumbnail.overlap(strip)):
                rows = thumbnail[piece.y - card.thumbnail.y : piece.bottom - card.thumbnail.y, : piece.width]
                samples[piece.y - top : piece.bottom - top, piece.x : piece.right] = rows
            rounding.run(planes_of(samples), [canvas.planes[name] for name in "RGB"], *strip.size)
            writer.append(canvas.encode(top, strip.height))
        writer.finish()


def _facts(shots: Sequence[Shot], header: MovieHeader, area: Window, form: OutputForm) -> list[str]:
    frames = sum(len(shot.places) for shot in shots)
    length = f"{frames} {'frame' if frames == 1 else 'frames'} at {rate_label(header.rate)} fps"
    first, last = shots[0].jobs[0].number, shots[0].jobs[-1].number
    if len(shots) > 1:
        length = f"{len(shots)} clips, {length}"
    elif first is not None and last is not None and frames > 1:
        length = f"{first}–{last + shots[0].jobs[-1].source.frames - 1}, {length}"
    shape = area.width * header.pixel_aspect / area.height
    return [
        length,
        f"{header.timecode + 1} – {header.timecode + frames}",
        f"Picture area {area.width}×{area.height}, {float(shape):.2f}:1",
        f"{header.width}×{header.height} {header.form.codec.title}",
        *form.encoding.name.removeprefix("display:").split(" - Display/"),  # A display's view has its own line.
    ]


def _slate_from(
    request: Request,
    route: Route,
    shots: Sequence[Shot],
    header: MovieHeader,
    frame: Frame,
    recipe: Recipe,
    notes: list[Note],
) -> Slate:
    framing = framing_of(request, shots[0].clip, frame, frame.parts[recipe.parts[0].source_part], is_exr=False)
    display, area = framing.part.display, framing.picture
    if request.overlays.mask:
        area = clear_window(area, framing.aspect, request.overlays.mask[0])
    area = area._replace(x=area.x - display.x, y=area.y - display.y)

    job = shots[0].jobs[0]
    values = token_values_of(job)._replace(timecode=str(shots[0].timecode))
    sources = values, frame.parts[0].attributes | recipe.output.parts[0].attributes, grade_of(job, route)
    for label, text in request.slate:
        if empty := empty_tokens(text, *sources):
            shown = f"it has nothing for {', '.join(empty)}, so the slate's {label} shows nothing there."
            notes.append(Note("empty-token", shown))
    fields = [(label, fill_tokens(text, *sources)) for label, text in request.slate]
    title = job.clip.name if len(shots) == 1 else os.path.splitext(os.path.basename(job.output))[0]
    form = recipe.output.form
    text_of_slate = SlateText(title, fields, _facts(shots, header, area, form))
    from_aces = from_aces_program(recipe.explanation.identity.encoding, form, request.settings)
    return Slate(text_of_slate, Window(0, 0, *display.size), area, header.pixel_aspect, from_aces, form.codes)


def plan_slate(
    request: Request,
    route: Route,
    recipes: AnyRecipeMaker,
    shots: Sequence[Shot],
    header: MovieHeader,
    notes: list[Note],
) -> Slate:
    """Its tokens and its picture area are those of the first frame that can go into the movie."""
    shot = shots[0]
    with closing(shot.clip.reader()) as reader:
        for job in shot.jobs:
            with suppress(FrameError, OSError), reader.open(job.source) as frame:
                recipe = recipes.recipe(frame, job, with_overlays=False)
                shot.survey.refuse_other_shape(recipe)
                slate = _slate_from(request, route.for_clip(shot.clip), shots, header, frame, recipe, notes)
                slate.card(notes)
                return slate
    raise FrameError("its frames changed while they were being read. Run this again.")
