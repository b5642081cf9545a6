"""Which channels a lossy compression changes. Each leaves the others' bits alone."""

from acesconv.formats.depths import Depth
from acesconv.formats.exr.header import Compression

# DWA knows colour by what follows the last dot of a channel's name, in exactly these capitals.
_DWA_COLOUR = ("R", "G", "B", "Y", "RY", "BY")


def endangers_highlights(compression: Compression) -> bool:
    """These code colour as finite halves. PXR24 only rounds, and never up to infinity."""
    return compression.name in ("b44", "b44a", "dwaa", "dwab")


def changes_samples(compression: Compression, channel: str, depth: Depth) -> bool:
    if compression.name == "pxr24":
        return depth == "float"
    if compression.name in ("b44", "b44a"):
        return depth == "half"
    if compression.name in ("dwaa", "dwab"):
        return depth != "uint" and channel.rpartition(".")[2] in _DWA_COLOUR
    return compression.lossy
