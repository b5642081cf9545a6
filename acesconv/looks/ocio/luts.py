"""LUT files, parsed by OpenColorIO."""

import os
import tempfile

from acesconv.colour.ops import Op
from acesconv.lazy import ocio
from acesconv.looks.ocio.errors import refusing
from acesconv.looks.ocio.translate import direction, ops_of


def lut_ops(content: bytes, path: str, inverse: bool, identity: str) -> tuple[list[Op], int]:
    """A LUT's operations, and the size of its cube if it has one. `path` names it and gives its format."""
    with tempfile.TemporaryDirectory() as folder:
        copy = os.path.join(folder, "lut" + os.path.splitext(path)[1].lower())
        with open(copy, "wb") as file:
            file.write(content)
        with refusing(path, "Export the LUT again.", hide=copy):
            transform = ocio.FileTransform(copy, interpolation=ocio.INTERP_TETRAHEDRAL)
            processor = ocio.Config.CreateRaw().getProcessor(transform, direction(inverse))
            cubes = [step for step in processor.createGroupTransform() if isinstance(step, ocio.Lut3DTransform)]
            size = cubes[0].getGridSize() if cubes else 0
            return ops_of(processor, f"{identity} {inverse}"), size
