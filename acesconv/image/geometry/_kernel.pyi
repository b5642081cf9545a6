from collections.abc import Sequence

from acesconv.image.geometry.filters import Lines, Taps, Target

def filter_lines(
    vectors: str, taps: Taps, lines: Sequence[Lines], alpha: Sequence[Lines], length: int, target: Target
) -> None: ...
