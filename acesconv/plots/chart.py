"""Where a photographed chart was sampled, and its patches beside the reference camera's."""

import numpy as np
from matplotlib.figure import Figure
from matplotlib.patches import Polygon, Rectangle

from acesconv.arrays import Floats
from acesconv.camera.comparison import Comparison
from acesconv.camera.layout import grid_shape
from acesconv.measure.charts import render_for_srgb
from acesconv.measure.photographs import Photograph, Sampled
from acesconv.plots.figures import new_figure


def _draw_sampling(figure: Figure, sampled: Sampled, comparison: Comparison) -> None:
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


def _draw_pairs(figure: Figure, reference: Floats, comparison: Comparison) -> None:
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
