"""A LUT's curves, the shape that it gives the colour cube, and its hue shifts; and where two looks differ."""

from collections.abc import Callable
from typing import Any

import numpy as np
from matplotlib.colors import hsv_to_rgb
from matplotlib.figure import Figure

from acesconv.arrays import Array, Floats
from acesconv.looks.lut.analysis import Analysis, neutral_ramp
from acesconv.looks.lut.hue import hue_and_chroma
from acesconv.pipeline.comparison import Comparison
from acesconv.plots.figures import CHANNEL_COLOURS, new_figure, plain

_MOST_DOTS = 6000
_LIGHT = 4.0  # values beyond this are linear light, which needs a log axis
_LOG_FROM = 0.01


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
    """The faces of the cube, after the look."""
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


def comparison_figure(comparison: Comparison, first: str, second: str) -> Figure:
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
