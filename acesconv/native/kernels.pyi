from collections.abc import Sequence
from typing import Any

from acesconv.engine.planes import Plane
from acesconv.image.geometry.filters import Lines, Taps, Target

# Each plane's buffer, offset and pitch; the bytes in a sample; and the matrix to X, Y, Z as ratios to the white's.
_Side = tuple[tuple[tuple[Any, int, int], ...], int, bytes]

def vector_sets() -> tuple[str, ...]: ...
def run(
    vectors: str,
    constants: bytes,
    program: bytes,
    sources: Sequence[Plane],
    targets: Sequence[Plane],
    codes: tuple[int, int],
    width: int,
    rows: int,
) -> tuple[int, int]: ...
def filter_lines(
    vectors: str, taps: Taps, lines: Sequence[Lines], alpha: Sequence[Lines], length: int, target: Target, /
) -> None: ...
def delta_e(
    vectors: str, first: _Side, second: _Side, differences: bytearray, width: int, rows: int, /
) -> tuple[float, float, int, int] | None: ...
def to_rgb(
    vectors: str,
    planes: Sequence[Plane],
    size: tuple[int, int],
    halvings: tuple[int, int],
    is_centred: tuple[bool, bool],
    factors: tuple[float, ...],
    top: int,
    rows: int,
    target: bytearray,
    /,
) -> None: ...
def predict(samples: memoryview, deltas: memoryview, /) -> None: ...
def unpredict(deltas: memoryview, samples: memoryview, /) -> None: ...
def filter_png(pixels: memoryview, filtered: memoryview, row_bytes: int, pixel_bytes: int, /) -> None: ...
def to_ycbcr(
    vectors: str,
    coding: bytes,
    rgb: Any,
    planes: tuple[tuple[Any, int, int], ...],
    bits: int,
    subsampling: tuple[int, int],
    width: int,
    rows: int,
    /,
) -> int: ...
