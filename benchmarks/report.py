"""The benchmark's output: Markdown rows and a chart."""

import numpy as np
from matplotlib.figure import Figure


def row(*cells):
    print("|", " | ".join(map(str, cells)), "|", flush=True)


def draw(results, path):
    figure = Figure(figsize=(9, 1 + 0.45 * len(results)), dpi=100, layout="constrained")
    axes = figure.add_subplot(xlabel="seconds (shorter is better)")
    places = np.arange(len(results))
    ours, theirs = np.transpose(list(results.values()))
    bars = axes.barh(places - 0.2, ours, 0.4, color="#1f5fd6", label="acesconv")
    axes.bar_label(bars, [f"{ratio:.1f}×" for ratio in theirs / ours], padding=4)
    axes.barh(places + 0.2, theirs, 0.4, color="0.72", label="oiiotool")
    axes.set_yticks(places, list(results))
    axes.invert_yaxis()
    figure.legend(loc="outside upper right", ncols=2, frameon=False)
    figure.savefig(path)
