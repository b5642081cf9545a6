from collections.abc import Sequence

from acesconv.geometry.filters import Taps
from acesconv.geometry.lines import Lines, Target

def filter_lines(
    vectors: str, taps: Taps, lines: Sequence[Lines], alpha: Sequence[Lines], length: int, target: Target
) -> None: ...
