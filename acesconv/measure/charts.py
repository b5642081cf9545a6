"""Draws the reference camera's chart as a picture, and reads the patches of a photographed chart."""

import math
from collections.abc import Collection
from typing import NamedTuple

import numpy as np

from acesconv.arrays import Array, Floats
from acesconv.camera.fitting import Patches
from acesconv.camera.patches import (
    CELL,
    GAP,
    black_patches,
    clipped_patches,
    draw_chart,
    grid_shape,
    has_a_curve,
    sample_points,
)
from acesconv.camera.ricd import PATCHES, Chart, ChartComparison, compare
from acesconv.engine.planes import planes_of
from acesconv.engine.program import Program, evaluate
from acesconv.errors import FrameError, RequestError
from acesconv.files.atomic import AtomicFile, unwritable
from acesconv.files.guard import guard_chart, own_inputs
from acesconv.formats.exr import EXR
from acesconv.formats.format import Format
from acesconv.formats.frame import Part, Window
from acesconv.formats.opening import open_frame
from acesconv.image.codes import CodeRange
from acesconv.image.output import tagged_output
from acesconv.image.output_form import OutputForm, choose_form
from acesconv.image.stamp import Stamp, read_stamp
from acesconv.lazy import OpenImageIO
from acesconv.measure.regions import MeasuredPicture, robust_mean
from acesconv.media.finding import lone_frame
from acesconv.notes import Note
from acesconv.pipeline.encodings.catalogue import Catalogue, Settings
from acesconv.pipeline.encodings.encoding import ACES
from acesconv.pipeline.route import Route
from acesconv.tables.text import parse_numbers

_MOST_DRAWN = 400

_THUMBNAIL_WIDTH = 900

_MOST_NAMED = 8


def _is_ours(path: str) -> bool:
    """Tells whether the file is a chart that we drew, whose stamp names no source."""
    try:
        with own_inputs(), open_frame(path) as frame:
            stamp = read_stamp(frame.parts[0].attributes)
    except FrameError:
        return False
    return stamp is not None and not stamp.source


def write_picture(path: str, pixels: Floats, form: OutputForm) -> None:
    """Writes R, G, B pixels that are already in the form's encoding."""
    guard_chart(path, _is_ours)
    height, width, _ = pixels.shape
    window = Window(0, 0, width, height)
    output = tagged_output([Part(dict.fromkeys("RGB", form.depth), window, window, {})], form, [])
    stamp = Stamp(form.encoding.name, "full", "stored", recipe="", source="")
    program = Program([form.values_to_samples()], form.codes)
    with AtomicFile(path) as file, output.writing(file, stamp) as writer:
        canvas = writer.canvas(0, height)
        targets = [canvas.planes[name] for name in "RGB"]
        program.run(planes_of(np.ascontiguousarray(pixels)), targets, width, height)
        writer.append(canvas.encode(0, height))


def render_for_srgb(aces: Floats) -> Floats:
    return evaluate(Catalogue(Settings()).find("display:srgb").edge(False), aces).clip(0, 1)


def _labelled(colours: Floats, names: list[str]) -> Floats:
    picture = OpenImageIO.ImageBuf(draw_chart(colours).astype(np.float32))
    columns, _ = grid_shape(len(names))
    for index, (name, colour) in enumerate(zip(names, colours, strict=True)):
        row, column = divmod(index, columns)
        x = column * CELL + 2 * GAP
        y = (row + 1) * CELL - 2 * GAP
        is_light = colour @ (0.3, 0.6, 0.1) > 0.45
        ink = (0.0, 0.0, 0.0) if is_light else (1.0, 1.0, 1.0)
        label = f"{index + 1} {name}"[:18].encode(errors="replace").decode()
        if not OpenImageIO.ImageBufAlgo.render_text(picture, x, y, label, 15, "", ink):
            raise RequestError(f"the chart cannot be labelled ({picture.geterror().strip()}). Install a TrueType font.")
    return np.asarray(picture.get_pixels(), dtype=np.float64)


def write_chart(path: str, file_format: Format, patches: Floats, names: list[str]) -> None:
    """Writes a chart as an ACES container or, in any other format, labelled and rendered for sRGB."""
    if len(patches) > _MOST_DRAWN:
        raise RequestError(f"{path}: {len(patches)} patches are over a picture's limit of {_MOST_DRAWN}. Write CSV.")
    if file_format is EXR:
        form = choose_form(ACES, EXR, None, None)
        pixels = draw_chart(patches)
    else:
        form = choose_form(Catalogue(Settings()).find("display:srgb"), file_format, None, None)
        pixels = _labelled(render_for_srgb(patches), names)
    try:
        write_picture(path, pixels, form)
    except OSError as error:
        raise unwritable(path, error) from error


class Sampled(NamedTuple):
    patches: Floats  # each one's mean, in the route's target
    samples: Floats  # indexed [patch][sample][channel]
    is_integer: bool
    points: Floats
    thumbnail: Floats
    window: Window
    warnings: list[Note]


class Photograph(NamedTuple):
    path: str
    names: list[str]
    reference: Floats  # what the reference camera records of each patch
    sampled: Sampled
    comparison: ChartComparison


def parse_corners(text: str) -> Floats:
    return np.reshape(parse_numbers(text, 8, "--corners"), (4, 2)).clip(-1e6, 1e6)


def sample_chart(path: str, route: Route, corners: Floats, patches: int, source_range: CodeRange | None) -> Sampled:
    points = sample_points(corners, patches)
    with lone_frame(path).open() as frame:
        picture = MeasuredPicture(frame, route, source_range)
        window = picture.window
        pixels = np.floor(points).clip(-1e9, 1e9).astype(int)
        x = pixels[..., 0] - window.x
        y = pixels[..., 1] - window.y
        if x.min() < 0 or y.min() < 0 or x.max() >= window.width or y.max() >= window.height:
            raise RequestError(f"{path}: the corners put patches outside its {window} pixels. Check --corners.")
        samples = np.empty((*x.shape, 3))
        thumbnail_strips = []
        step = math.ceil(window.width / _THUMBNAIL_WIDTH)
        top = 0
        for strip in picture.strips(window, route):
            here = (y >= top) & (y < top + len(strip))
            samples[here] = strip[y[here] - top, x[here]]
            first_row = -top % step  # the thumbnail takes the frame's rows 0, step, 2·step, …
            thumbnail_strips.append(strip[first_row::step, ::step].copy())
            top += len(strip)
    means = np.array([robust_mean(patch).mean for patch in samples])
    by_patch = samples.reshape(patches, -1, 3)
    thumbnail = np.concatenate(thumbnail_strips)
    return Sampled(means, by_patch, picture.code_step > 0, points, thumbnail, window, picture.warnings)


def compare_photograph(
    path: str, route: Route, source_range: CodeRange | None, corners: Floats, chart: Chart, recorded: Floats
) -> Photograph:
    """Compares a photograph with `recorded`, the chart's values with the reference camera's flare."""
    names = chart.names[PATCHES]
    try:
        sampled = sample_chart(path, route, corners, len(names), source_range)
        comparison = compare(sampled.patches, recorded[PATCHES], chart.aces[PATCHES])
    except FrameError as error:
        raise RequestError(error.named(path)) from error
    return Photograph(path, names, recorded[PATCHES], sampled, comparison)


def _warn_if_not_linear(path: str, warnings: list[Note]) -> None:
    try:
        with lone_frame(path).open() as frame:
            tagged = MeasuredPicture(frame, Route(None, "aces", (), Settings())).encoding
    except FrameError:  # untagged, as a camera's own RGB should be
        return
    if tagged.kind != "linear":
        warnings.append(
            Note(
                "encoding-mismatch",
                f"{path}: it is tagged {tagged.name}, but its values are read as the camera's linear RGB.",
            )
        )


def _refuse(names: list[str], unusable: Array, fault: str, remedy: str, path: str) -> None:
    indices = np.flatnonzero(unusable)
    if not len(indices):
        return
    named = ", ".join(f"{index + 1} ({names[index]})" for index in indices[:_MOST_NAMED])
    if len(indices) > _MOST_NAMED:
        raise RequestError(f"{path}: {len(indices)} patches are {fault}, starting with {named}. {remedy}.")
    skip = ",".join(str(index + 1) for index in indices)
    raise RequestError(f"{path}: these patches are {fault}: {named}. {remedy}, or add --skip {skip}.")


def photographed_patches(
    path: str, corners: Floats, chart: Chart, skip: Collection[int], warnings: list[Note]
) -> Patches:
    """Reads a photographed chart for a camera fit. `skip` numbers the patches from 1."""
    names = chart.names[PATCHES]
    if any(not 1 <= number <= len(names) for number in skip):
        raise RequestError(f"--skip numbers the patches from 1 to {len(names)}. Correct it.")
    as_stored = Route("aces", "aces", (), Settings())  # whatever the frame's tags say
    try:
        sampled = sample_chart(path, as_stored, corners, len(names), None)
    except FrameError as error:
        raise RequestError(error.named(path)) from error
    _warn_if_not_linear(path, warnings)
    used = np.array([number not in skip for number in range(1, len(names) + 1)])
    aces = chart.aces[PATCHES]
    if has_a_curve(sampled.patches, aces):
        raise RequestError(
            f"{path}: its greys follow a log or video curve, and a fit needs the camera's linear RGB. "
            "Export it as linear; or, to check a frame whose encoding you know, use `ricd-chart --compare`."
        )
    black = used & black_patches(sampled.samples)
    _refuse(names, black, "degenerate, with a channel clipped to black", "Check --corners and the black level", path)
    clipped = np.zeros_like(used)
    clipped[used] = clipped_patches(sampled.samples[used], aces[used], 1.0 if sampled.is_integer else None)
    _refuse(names, clipped, "clipped", "Use a linear frame with less exposure", path)
    return Patches(names, sampled.patches, aces).only(used)
