from typing import Any

# Each plane's buffer, offset and pitch; the bytes in a sample; and the matrix to X, Y, Z as ratios to the white's.
_Side = tuple[tuple[tuple[Any, int, int], ...], int, bytes]

def delta_e(
    first: _Side, second: _Side, differences: bytearray, width: int, rows: int, /
) -> tuple[float, float, int, int] | None: ...
