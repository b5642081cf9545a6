"""Decodes every pixel of a frame once, in strips, and keeps what the rules need."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np
import xxhash
from numpy.typing import NDArray

from acesconv.engine.planes import Plane
from acesconv.formats.frame import Frame, Part
from acesconv.frames.layers import Layer

_SAMPLES_A_SIDE = 128
_ROWS_TOGETHER = 4  # larger strips than a conversion's, since numpy holds the GIL between calls


@dataclass
class Survey:
    """All but `nonfinite` and `digest` are of the main layer's colour."""

    lowest: float = np.inf
    highest: float = -np.inf
    samples: int = 0
    beyond: int = 0  # codes outside the range that was asked about
    first_beyond: str = ""
    nonfinite: int = 0  # in any colour or alpha channel
    first_nonfinite: str = ""
    digest: str = ""
    sparse: list[NDArray[Any]] = field(default_factory=list)  # an even scatter of values


def _values(plane: Plane, width: int, rows: int) -> NDArray[Any]:
    words = plane.array(width, rows)
    return ((words >> plane.shift) & ((1 << plane.bits) - 1)).astype(np.uint16) if plane.bits else words


def _extremes(values: NDArray[Any]) -> tuple[float, float]:
    """One is NaN or infinite if any sample is."""
    if values.dtype != np.float16:
        return float(values.min()), float(values.max())
    # numpy compares halves slowly; but their bits sort as their sizes do, negatives above positives.
    bits = values.view(np.uint16)
    top, signed_top = int(bits.max()), int(values.view(np.int16).max())
    ends = [top if top & 0x8000 else bits.min(), signed_top if signed_top >= 0 else bits.min()]
    low, high = np.array(ends, np.uint16).view(np.float16).tolist()
    return low, high


class _Tally:
    """Counts samples, and remembers the first in reading order."""

    def __init__(self) -> None:
        self.count = 0
        self._first: tuple[int, int, int, str] | None = None

    def add(self, wrong: NDArray[np.bool_], index: int, part: Part, top: int, name: str) -> None:
        if count := int(np.count_nonzero(wrong)):
            y, x = divmod(int(wrong.argmax()), wrong.shape[1])
            place = (index, part.data.y + top + y, part.data.x + x, name)
            self.count, self._first = self.count + count, min(place, self._first or place)

    def first(self) -> str:
        return f"x={self._first[2]}, y={self._first[1]} in {self._first[3]}" if self._first else ""


def survey(frame: Frame, layers: list[Layer], main: Layer | None, codes: tuple[int, int] | None) -> Survey:
    result, digest, nonfinite, beyond = Survey(), xxhash.xxh3_128(), _Tally(), _Tally()
    for index, part in enumerate(frame.parts):
        read, (_, _, width, height) = frame.reader(index), part.data
        pictured = {
            name for each in layers if each.part == index and each.colour for name in (*each.colour, each.alpha)
        }
        step, across, down = (
            part.strip_rows() * _ROWS_TOGETHER,
            -(-width // _SAMPLES_A_SIDE),
            -(-height // _SAMPLES_A_SIDE),
        )
        for top in range(0, height, step):
            rows = min(step, height - top)
            for name, plane in sorted(read(top, rows).items()):
                values = np.ascontiguousarray(_values(plane, width, rows))
                digest.update(values.view(np.uint8).data)
                if name not in pictured:
                    continue
                low, high = _extremes(values)
                if not np.isfinite([low, high]).all():
                    finite = np.isfinite(values)
                    nonfinite.add(~finite, index, part, top, name)
                    values = np.where(finite, values, 0)
                    low, high = _extremes(values)
                if main and index == main.part and name in main.colour:
                    result.lowest, result.highest = min(result.lowest, low), max(result.highest, high)
                    result.samples += values.size
                    result.sparse.append(values[-top % down :: down, ::across].astype(np.float64).ravel())
                    if codes and (low < codes[0] or high > codes[1]):
                        beyond.add((values < codes[0]) | (values > codes[1]), index, part, top, name)
    result.nonfinite, result.first_nonfinite = nonfinite.count, nonfinite.first()
    result.beyond, result.first_beyond, result.digest = beyond.count, beyond.first(), digest.hexdigest()
    return result
