"""Makes and saves figures, with no window and no global state."""

from __future__ import annotations

import io
import os
import warnings
from typing import TYPE_CHECKING

from acesconv.errors import RequestError

if TYPE_CHECKING:
    from matplotlib.figure import Figure

CHANNEL_COLOURS = ("#d62728", "#2ca02c", "#1f5fd6")
_FORMATS = ("png", "svg", "pdf", "jpg")


def plain(text: str) -> str:
    """matplotlib reads $…$ as mathematics."""
    return text.encode(errors="replace").decode().replace("$", r"\$")


def plot_format(path: str) -> str:
    """Also refuses, before any work, a plot that could not be drawn."""
    try:
        import matplotlib  # noqa: F401
    except ImportError:
        raise RequestError(
            "--plot needs matplotlib. Install acesconv's plot extra, or `pip install matplotlib`."
        ) from None
    if (extension := os.path.splitext(path)[1][1:].lower()) not in _FORMATS:
        raise RequestError(f"{path}: a plot is written as {', '.join(_FORMATS)}. Use one of those extensions.")
    return extension


def new_figure(width: float, height: float, title: str) -> Figure:
    from matplotlib.figure import Figure

    figure = Figure(figsize=(width, height), dpi=100, layout="constrained")
    figure.suptitle(plain(title))
    return figure


def figure_bytes(figure: Figure, path: str) -> bytes:
    content = io.BytesIO()
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # a name with a letter that the font lacks is no fault
        figure.savefig(content, format=plot_format(path))
    return content.getvalue()
