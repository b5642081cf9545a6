from collections.abc import Sequence

from acesconv.engine.planes import Plane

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
def vector_sets() -> tuple[str, ...]: ...
