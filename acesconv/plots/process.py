"""A measured ramp against its aims."""

import math

import numpy as np
from matplotlib.figure import Figure

from acesconv.arrays import Floats
from acesconv.plots.figures import CHANNEL_COLOURS, new_figure, plain

_MOST_LABELS = 40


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
