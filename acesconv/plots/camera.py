"""A camera's colours before and after its fitted matrix."""

import math

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from acesconv.arrays import Floats
from acesconv.camera.fitting import CameraFit
from acesconv.colour.difference import aces_to_lab
from acesconv.measure.charts import render_for_srgb
from acesconv.plots.figures import new_figure, plain

_MOST_LABELS = 48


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
    places = np.arange(len(fit.names))
    axes.set(ylabel="CIEDE2000", xlim=(-1, len(places)))
    axes.bar(places, fit.delta_e(fit.before), color="0.85", label="before")
    axes.bar(places, fit.delta_e(fit.after), color=render_for_srgb(fit.reference), width=0.6)
    axes.plot(places, fit.delta_e(fit.after), "k_", label="after")
    axes.plot(places, fit.delta_e(fit.held_out), "k.", markersize=4, label="after, held out")
    every = math.ceil(len(places) / _MOST_LABELS)
    axes.set_xticks(places[::every], [plain(name[:24]) for name in fit.names[::every]], rotation=45, ha="right")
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
