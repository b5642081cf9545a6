"""Makes figures, with no window and no global state."""

from matplotlib.figure import Figure

CHANNEL_COLOURS = ("#d62728", "#2ca02c", "#1f5fd6")


def plain(text: str) -> str:
    """matplotlib reads $…$ as mathematics."""
    return text.encode(errors="replace").decode().replace("$", r"\$")


def new_figure(width: float, height: float, title: str) -> Figure:
    figure = Figure(figsize=(width, height), dpi=100, layout="constrained")
    figure.suptitle(plain(title))
    return figure
