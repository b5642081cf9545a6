"""A LUT's curves, the shape that it gives the colour cube, and its hue shifts."""

from typing import Any

import numpy as np
from matplotlib.colors import hsv_to_rgb
from matplotlib.figure import Figure

from acesconv.looks.lut.analysis import Analysis
from acesconv.plots.figures import CHANNEL_COLOURS, new_figure

_MOST_DOTS = 6000


def _draw_ramp(figure: Figure, analysis: Analysis) -> None:
    size = len(analysis.inputs)
    curves = figure.add_subplot(1, 3, 1, title="Neutral ramp", xlabel="input", ylabel="output")
    curves.plot([0, 1], [0, 1], color="0.75", linestyle="--", label="identity")
    for response, name, colour in zip(analysis.neutral_ramp().T, "RGB", CHANNEL_COLOURS, strict=True):
        curves.plot(np.linspace(0, 1, size), response, color=colour, label=name)
    curves.legend()


def _draw_gamut(figure: Figure, analysis: Analysis) -> None:
    cube: Any = figure.add_subplot(1, 3, 2, projection="3d", title="Output gamut", xlabel="R", ylabel="G", zlabel="B")
    nodes = np.unique(np.linspace(0, len(analysis.inputs) - 1, 17).round().astype(int))
    picked = np.ix_(nodes, nodes, nodes)
    inputs, outputs = analysis.inputs[picked], analysis.outputs[picked]
    surface = outputs[((inputs == 0) | (inputs == 1)).any(axis=-1)]
    cube.scatter(*surface.T, c=surface.clip(0, 1), s=10, depthshade=False)
    for axis in range(3):  # the unit cube has four edges along each
        for a, b in np.ndindex(2, 2):
            cube.plot(*np.roll([[0, 1], [a, a], [b, b]], axis, axis=0), color="0.5", linewidth=0.7)
    cube.locator_params(nbins=4)
    cube.set_box_aspect((1, 1, 1), zoom=0.88)


def _draw_hue_shifts(figure: Figure, analysis: Analysis) -> None:
    shifts = figure.add_subplot(1, 3, 3, title="Hue shift", xlabel="input hue (°)", ylabel="shift (°)", xlim=(0, 360))
    some = np.random.default_rng(0).permutation(len(analysis.hues))[:_MOST_DOTS]
    hues = analysis.hues[some]
    tints = hsv_to_rgb(np.stack([hues / 360, np.ones_like(hues), np.full_like(hues, 0.85)], axis=-1))
    shifts.scatter(hues, analysis.hue_shifts[some], c=tints, s=4)
    shifts.axhline(0, color="0.75", linestyle="--")
    reach = max(5.0, 1.1 * analysis.report["max_hue_shift_degrees"])
    shifts.set(ylim=(-reach, reach), xticks=range(0, 361, 60))


def look_figure(analysis: Analysis, title: str) -> Figure:
    figure = new_figure(15, 5, title)
    _draw_ramp(figure, analysis)
    _draw_gamut(figure, analysis)
    _draw_hue_shifts(figure, analysis)
    return figure
