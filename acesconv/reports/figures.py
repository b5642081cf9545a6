"""The figures that --plot draws, with matplotlib."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import hsv_to_rgb
from matplotlib.figure import Figure
from matplotlib.patches import Polygon, Rectangle

from acesconv.arrays import Array, Floats
from acesconv.camera.fitting import CameraFit
from acesconv.camera.patches import grid_shape
from acesconv.camera.ricd import ChartComparison
from acesconv.colour.difference import aces_to_lab
from acesconv.looks.lut.analysis import Analysis, neutral_ramp
from acesconv.looks.lut.hue import hue_and_chroma
from acesconv.measure.charts import Photograph, Sampled, render_for_srgb
from acesconv.pipeline.luts import LookComparison

CHANNEL_COLOURS = ("#d62728", "#2ca02c", "#1f5fd6")


_MOST_PATCH_LABELS = 48

_MOST_DOTS = 6000
_LIGHT = 4.0  # values beyond this are linear light, which needs a log axis
_LOG_FROM = 0.01

_MOST_LABELS = 40


def plain(text: str) -> str:
    """Escapes text for matplotlib, which reads $…$ as mathematics."""
    return text.encode(errors="replace").decode().replace("$", r"\$")


def new_figure(width: float, height: float, title: str) -> Figure:
    figure = Figure(figsize=(width, height), dpi=100, layout="constrained")
    figure.suptitle(plain(title))
    return figure


def _draw_shifts(axes: Axes, fit: CameraFit, aces: Floats, title: str) -> None:
    wanted = aces_to_lab(fit.reference)
    found = aces_to_lab(aces)
    axes.set(title=f"{title}: mean {fit.delta_e(aces).mean():.2f}", xlabel="a*", ylabel="b*", aspect="equal")
    axes.plot([wanted[:, 1], found[:, 1]], [wanted[:, 2], found[:, 2]], color="0.3", linewidth=0.8)
    axes.scatter(
        wanted[:, 1], wanted[:, 2], s=60, c=render_for_srgb(fit.reference), edgecolors="0.5", label="reference"
    )
    axes.scatter(found[:, 1], found[:, 2], s=8, color="black", zorder=3, label="camera")


def _draw_errors(axes: Axes, fit: CameraFit) -> None:
    positions = np.arange(len(fit.names))
    axes.set(ylabel="CIEDE2000", xlim=(-1, len(positions)))
    axes.bar(positions, fit.delta_e(fit.before), color="0.85", label="before")
    axes.bar(positions, fit.delta_e(fit.after), color=render_for_srgb(fit.reference), width=0.6)
    axes.plot(positions, fit.delta_e(fit.after), "k_", label="after")
    axes.plot(positions, fit.delta_e(fit.held_out), "k.", markersize=4, label="after, held out")
    every = math.ceil(len(positions) / _MOST_PATCH_LABELS)
    axes.set_xticks(positions[::every], [plain(name[:24]) for name in fit.names[::every]], rotation=45, ha="right")
    axes.legend(ncols=3)


def camera_figure(fit: CameraFit, title: str) -> Figure:
    figure = new_figure(11, 10, title)
    grid = figure.add_gridspec(2, 2, height_ratios=(2, 1))
    before = figure.add_subplot(grid[0, 0])
    _draw_shifts(before, fit, fit.before, "Before, with white balance alone")
    _draw_shifts(figure.add_subplot(grid[0, 1], sharex=before, sharey=before), fit, fit.after, "After")
    before.legend()
    _draw_errors(figure.add_subplot(grid[1, :]), fit)
    return figure


def _draw_sampling(figure: Figure, sampled: Sampled, comparison: ChartComparison) -> None:
    photograph = figure.add_subplot(1, 2, 1, title="Where it was sampled")
    x, y, width, height = sampled.window
    photograph.imshow(
        render_for_srgb(sampled.thumbnail / 2**comparison.exposure_stops), extent=(x, x + width, y + height, y)
    )
    for number, points in enumerate(sampled.points, 1):
        outline = np.array([points[0, 0], points[0, -1], points[-1, -1], points[-1, 0]])
        for colour, thickness in (("black", 2.5), ("white", 1.0)):
            photograph.add_patch(Polygon(outline, fill=False, edgecolor=colour, linewidth=thickness))
        if number == 1:
            photograph.annotate("1", tuple(outline.mean(axis=0)), color="white", ha="center", va="center")


def _draw_pairs(figure: Figure, reference: Floats, comparison: ChartComparison) -> None:
    columns, rows = grid_shape(len(reference))
    pairs = figure.add_subplot(1, 2, 2, title="Reference (left) and photographed (right), with CIEDE2000")
    pairs.set(xlim=(0, columns), ylim=(rows, 0), aspect="equal", xticks=[], yticks=[], facecolor="black")
    shown = render_for_srgb(np.stack([reference, comparison.matched], axis=1))
    for index, (both, delta_e) in enumerate(zip(shown, comparison.delta_e, strict=True)):
        row, column = divmod(index, columns)
        for side, patch in enumerate(both):
            pairs.add_patch(
                Rectangle((column + 0.05 + 0.45 * side, row + 0.05), 0.45, 0.68, color=tuple(patch), linewidth=0)
            )
        pairs.text(column + 0.5, row + 0.88, f"{delta_e:.1f}", color="white", ha="center", va="center")


def chart_figure(photograph: Photograph, title: str) -> Figure:
    figure = new_figure(14, 5.2, title)
    _draw_sampling(figure, photograph.sampled, photograph.comparison)
    _draw_pairs(figure, photograph.reference, photograph.comparison)
    return figure


def _scale_for(values: Floats, set_scale: Callable[..., None]) -> None:
    if values.max() > _LIGHT:
        set_scale("symlog", linthresh=_LOG_FROM)


def _some_of(count: int) -> Array:
    return np.random.default_rng(0).permutation(count)[:_MOST_DOTS]


def _dots_by_hue(axes: Any, hues: Floats, heights: Floats) -> None:
    some = _some_of(len(hues))
    hues = hues[some]
    tints = hsv_to_rgb(np.stack([hues / 360, np.ones_like(hues), np.full_like(hues, 0.85)], axis=-1))
    axes.scatter(hues, heights[some], c=tints, s=4)
    axes.set(xlabel="input hue (°)", xlim=(0, 360), xticks=range(0, 361, 60))


def _draw_curves(axes: Any, analysis: Analysis) -> None:
    inputs, outputs = neutral_ramp(analysis.inputs), neutral_ramp(analysis.outputs)
    _scale_for(inputs, axes.set_xscale)
    _scale_for(outputs, axes.set_yscale)
    if (inputs.max() > _LIGHT) == (outputs.max() > _LIGHT):
        axes.plot(inputs[:, 0], inputs[:, 0], color="0.75", linestyle="--", label="identity")
    for signal, response, name, colour in zip(inputs.T, outputs.T, "RGB", CHANNEL_COLOURS, strict=True):
        axes.plot(signal, response, color=colour, label=name)
    axes.legend()


def _draw_gamut(axes: Any, outputs: Floats) -> None:
    """Draws the faces of the colour cube, after the look."""
    nodes = np.unique(np.linspace(0, len(outputs) - 1, 17).round().astype(int))
    picked = outputs[np.ix_(nodes, nodes, nodes)]
    on_a_face = np.ones(picked.shape[:3], bool)
    on_a_face[1:-1, 1:-1, 1:-1] = False
    surface = picked[on_a_face]
    if surface.max() > _LIGHT:
        surface = np.arcsinh(surface / _LOG_FROM) / np.arcsinh(surface.max() / _LOG_FROM)
        axes.set_title(f"Output gamut, in log: 1 is {outputs.max():.3g}")
    axes.scatter(*surface.T, c=surface.clip(0, 1), s=10, depthshade=False)
    for axis in range(3):
        for a, b in np.ndindex(2, 2):
            axes.plot(*np.roll([[0, 1], [a, a], [b, b]], axis, axis=0), color="0.5", linewidth=0.7)
    axes.locator_params(nbins=4)
    axes.set_box_aspect((1, 1, 1), zoom=0.88)


def look_figure(analysis: Analysis, title: str) -> Figure:
    figure = new_figure(15, 5, title)
    _draw_curves(figure.add_subplot(1, 3, 1, title="Neutral ramp", xlabel="input", ylabel="output"), analysis)
    cube = figure.add_subplot(1, 3, 2, projection="3d", title="Output gamut", xlabel="R", ylabel="G", zlabel="B")
    _draw_gamut(cube, analysis.outputs)
    reach = max(5.0, 1.1 * analysis.report["max_hue_shift_degrees"])
    shifts = figure.add_subplot(1, 3, 3, title="Hue shift", ylabel="shift (°)", ylim=(-reach, reach))
    _dots_by_hue(shifts, analysis.hues, analysis.hue_shifts)
    shifts.axhline(0, color="0.75", linestyle="--")
    return figure


def comparison_figure(comparison: LookComparison, first: str, second: str) -> Figure:
    figure = new_figure(15, 5, f"{first} and {second}")
    greys = neutral_ramp(comparison.inputs)[:, 0]
    curves, by_level, by_hue = figure.subplots(1, 3)

    curves.set(title="Neutral ramps", xlabel="input", ylabel="ACES")
    _scale_for(greys, curves.set_xscale)
    _scale_for(comparison.results[0], curves.set_yscale)
    for result, name, style in zip(comparison.results, (first, second), ("-", "--"), strict=True):
        for response, channel, colour in zip(neutral_ramp(result).T, "RGB", CHANNEL_COLOURS, strict=True):
            curves.plot(greys, response, style, color=colour, label=f"{channel} of {plain(name)}")
    curves.legend()

    by_level.set(title="Difference by level", xlabel="the input's largest channel", ylabel="ΔE2000")
    _scale_for(greys, by_level.set_xscale)
    levels = np.indices(comparison.delta_e.shape).max(axis=0)
    shells = [comparison.delta_e[levels == level] for level in range(len(greys))]
    by_level.plot(greys, [shell.max() for shell in shells], color="0.1", label="largest")
    by_level.plot(greys, [shell.mean() for shell in shells], color="0.5", label="mean")
    by_level.plot(greys, np.einsum("iii->i", comparison.delta_e), ":", color="0.1", label="grey")
    by_level.set_ylim(bottom=0)
    by_level.legend()

    by_hue.set(title="Difference by hue", ylabel="ΔE2000", ylim=by_level.get_ylim())
    hues, chroma = hue_and_chroma(comparison.inputs)
    _dots_by_hue(by_hue, hues[chroma > 0] % 360, comparison.delta_e[chroma > 0])
    return figure


def process_figure(names: list[str], apd: Floats, aims: Floats, tolerance: float, title: str) -> Figure:
    figure = new_figure(9, 7, title)
    curves = figure.add_subplot(2, 1, 1, ylabel="APD")
    errors = figure.add_subplot(2, 1, 2, ylabel="measured − aim", sharex=curves)
    steps = np.arange(len(names))
    errors.axhspan(-tolerance, tolerance, color="0.9", label=f"±{tolerance:g}")
    for measured, aim, name, colour in zip(apd.T, aims.T, "RGB", CHANNEL_COLOURS, strict=True):
        curves.plot(steps, aim, color=colour, linestyle="--", linewidth=1, label=f"{name} aim")
        curves.plot(steps, measured, "o", color=colour, label=f"{name} measured")
        errors.plot(steps, measured - aim, "o-", color=colour)
        outside = np.abs(measured - aim) > tolerance
        errors.plot(steps[outside], (measured - aim)[outside], "o", color="black", fillstyle="none", markersize=13)
    every = math.ceil(len(names) / _MOST_LABELS)
    errors.set_xticks(steps[::every], [plain(name) for name in names[::every]], rotation=45, ha="right")
    curves.tick_params(labelbottom=False)
    curves.legend(ncols=3)
    errors.legend()
    return figure
