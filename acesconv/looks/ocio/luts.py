"""LUT files, parsed by OpenColorIO."""

import os
import re
import tempfile
from typing import Any

import xxhash

from acesconv.colour.ops import Op
from acesconv.colour.transfers import ACESCCT
from acesconv.lazy import ocio
from acesconv.looks.ocio.errors import refusing
from acesconv.looks.ocio.opaque import ops_on_opaque
from acesconv.looks.ocio.translate import direction, ops_of
from acesconv.tables.text import MAX_LUT_BYTES, read_bytes


def _name_of_copy(path: str, extension: str) -> str:
    """The LUT's own, since a Discreet LUT's name gives its depth; but with nothing that OpenColorIO would expand."""
    name = os.path.splitext(os.path.basename(path))[0][-200:]
    return re.sub(r"[^A-Za-z0-9. -]", "_", name + extension) or "lut"


class LutReading:
    """`content` is the file at `path`, tidied. Files that it refers to are sought in that file's folder."""

    def __init__(self, content: bytes, path: str, extension: str, inverse: bool) -> None:
        self._config = ocio.Config.CreateRaw()
        name = _name_of_copy(path, extension)
        with tempfile.TemporaryDirectory() as folder:
            copy = os.path.join(folder, name)
            with open(copy, "wb") as file:
                file.write(content)
            with refusing(path, "Export the LUT again.", hide=copy):
                ocio.ClearAllCaches()  # they hold files by path, so would keep the old content of one referred to
                self._config.setWorkingDir(os.fsencode(os.path.dirname(os.path.abspath(path))))
                self._config.setSearchPath(".")
                transform = ocio.FileTransform(copy, interpolation=ocio.INTERP_TETRAHEDRAL)
                processor = self._config.getProcessor(transform, direction(inverse))
                referred = [each for each in processor.getProcessorMetadata().getFiles() if each != copy]
                digest = xxhash.xxh3_128(content)
                if extension == ".lut":
                    digest.update(name.encode())
                for each in referred:
                    digest.update(read_bytes(each, MAX_LUT_BYTES))
                self._identity = f"{digest.hexdigest()} {inverse}"
                self._steps: list[Any] = list(processor.createGroupTransform())
                self.ops = ops_on_opaque(processor, self._identity)
        self._path = path

    @property
    def cube_size(self) -> int:
        """0 if it has no cube."""
        return next((step.getGridSize() for step in self._steps if isinstance(step, ocio.Lut3DTransform)), 0)

    def unshaping_ops(self) -> list[Op]:
        """From 0…1 across its main table back to its inputs: the inverse of its shaper."""
        table = ocio.Lut3DTransform if self.cube_size else ocio.Lut1DTransform
        count = next((index for index, step in enumerate(self._steps) if isinstance(step, table)), 0)
        shaper = ocio.GroupTransform(self._steps[:count])
        with refusing(self._path, "Export the LUT again."):
            ops = ops_of(self._config.getProcessor(shaper, direction(True)), f"shaper of {self._identity}")
        main = self._steps[count] if self._steps else None
        if isinstance(main, ocio.Lut1DTransform) and main.getInputHalfDomain():  # a table of linear light
            return [*ACESCCT.decode, *ops]
        return ops
