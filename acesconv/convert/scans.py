"""A black-and-white scan may be stored as three equal channels, which no header tells from colour."""

from acesconv.engine.planes import interleaved
from acesconv.engine.program import Program
from acesconv.errors import FrameError, raise_if_shortage
from acesconv.formats.frame import Frame
from acesconv.image.layers import Layer
from acesconv.notes import Note

_FEWEST_GREYS = 16  # Colour film has grain, so only a flat leader or a drawn chart has equal channels too.
_DOUBLE_BYTES = 8


def _has_a_row_of_greys(frame: Frame, layer: Layer) -> bool:
    window = frame.parts[layer.part].data
    planes = frame.reader(layer.part)(0 if frame.decodes_from_top else window.height // 2, 1)
    row = bytearray(3 * _DOUBLE_BYTES * window.width)
    Program([]).run([planes[name] for name in layer.colour], interleaved(row, window.width, 3, "<f8"), window.width, 1)
    samples = memoryview(row).cast("d")
    red, green, blue = (samples[channel::3].tolist() for channel in range(3))
    return red == green == blue and len(set(red)) >= _FEWEST_GREYS


def equal_channel_notes(frame: Frame, layer: Layer) -> list[Note]:
    """Looks at one row. That only warns, since a choice made by the pixels could change from frame to frame."""
    try:
        if not _has_a_row_of_greys(frame, layer):
            return []
    except (FrameError, OSError) as error:
        raise_if_shortage(error)
        return []  # The conversion itself reports the damage.
    return [
        Note(
            "equal-channels",
            "its channels are equal, but it is read as colour negative, which tints it. "
            "If the film is black-and-white, pass --stock bw.",
        )
    ]
