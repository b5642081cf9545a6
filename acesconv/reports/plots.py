"""Writes the file of --plot. This loads no matplotlib, which is slow to load and may not be installed."""

from __future__ import annotations

import io
import os
import warnings
from typing import TYPE_CHECKING

from acesconv.errors import RequestError
from acesconv.lazy import LazyModule, load_extra
from acesconv.media.report_files import write_whole

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from acesconv.reports import figures as figures
else:
    figures = LazyModule("acesconv.reports.figures")

_FORMATS = ("png", "svg", "pdf", "jpg")


def plot_format(path: str) -> str:
    """Returns a plot's format. It refuses, before any work, a plot that could not be drawn."""
    load_extra("matplotlib", "plot", "--plot needs matplotlib")
    extension = os.path.splitext(path)[1].removeprefix(".").lower()
    if extension not in _FORMATS:
        raise RequestError(f"{path}: a plot is written as {', '.join(_FORMATS)}. Use one of those extensions.")
    return extension


def write_plot(path: str, figure: Figure) -> None:
    content = io.BytesIO()
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # a name with a letter that the font lacks is no fault
        figure.savefig(content, format=plot_format(path))
    write_whole(path, content.getvalue())
