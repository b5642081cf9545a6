"""OpenImageIO as a decoder and an encoder."""

import math
import os
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, BinaryIO

from acesconv.arrays import Array
from acesconv.engine.planes import Planes, planes_of
from acesconv.errors import FrameError
from acesconv.formats.depths import Depth, code_bits
from acesconv.formats.frame import Part, StripReader
from acesconv.formats.source_file import SourceFile
from acesconv.lazy import OpenImageIO, np


def _error_of(source: Any) -> str:
    try:
        message = str(source.geterror())
    except UnicodeDecodeError as error:
        message = error.object.decode(errors="replace")
    lines = message.strip().splitlines()
    return lines[-1].strip(" .")[:200] if lines else "no reason given"


def clear_error(source: Any) -> None:
    """The library prints an error that nobody has fetched to stdout at exit."""
    _error_of(source)


def undecodable(source: Any) -> FrameError:
    return FrameError(f"the file is truncated or damaged ({_error_of(source)}). Copy or render the frame again.")


def _spelt(path: str, descriptor: int) -> str:
    """The library takes only UTF-8 names; a file with any other is reached through its descriptor."""
    try:
        path.encode()
    except UnicodeEncodeError:
        return f"/dev/fd/{descriptor}"
    return path


def open_input(file: SourceFile) -> Any:
    config = OpenImageIO.ImageSpec()
    config.attribute("oiio:UnassociatedAlpha", 1)
    opened = OpenImageIO.ImageInput.open(_spelt(file.path, file.descriptor), config)
    if opened is None:
        raise undecodable(OpenImageIO)
    return opened


def native_type(depth: Depth) -> str:
    bits = code_bits(depth)
    if not bits:
        return depth
    return "uint16" if bits > 8 else "uint8"


def code_shift(depth: Depth) -> int:
    """The library stretches 10- and 12-bit codes to 16 bits; the top bits are the code."""
    return -code_bits(depth) % 8


def strip_reader(file: SourceFile, subimage: int, part: Part) -> StripReader:
    source = open_input(file)
    spec = source.spec(subimage, 0)
    try:
        names = list(spec.channelnames)
    except UnicodeDecodeError:
        names = []
    if sorted(names) != sorted(part.channels) or (spec.width, spec.height) != part.data.size:
        raise undecodable(source)
    # One read for each type, because the library converts all that it reads to one, and data must keep its bits.
    indices: dict[Depth, list[int]] = {}
    for index, name in enumerate(names):
        indices.setdefault(part.channels[name], []).append(index)

    def decode(top: int, bottom: int, first: int, end: int, depth: Depth) -> Array:
        """The rows from `top` up to `bottom`, of the channels from `first` up to `end`."""
        rows = (spec.y + top, spec.y + bottom)
        if spec.tile_width:
            columns = (spec.x, spec.x + spec.width)
            pixels = source.read_tiles(subimage, 0, *columns, *rows, 0, 1, first, end, native_type(depth))
        else:
            pixels = source.read_scanlines(subimage, 0, *rows, 0, first, end, native_type(depth))
        if pixels is None:
            raise undecodable(source)
        return np.reshape(pixels, (-1, spec.width, end - first))

    def read(top: int, rows: int) -> Planes:
        tile_rows = spec.tile_height if spec.tile_width else 1  # tiles are read whole
        skip = top % tile_rows
        bottom = min(tile_rows * math.ceil((top + rows) / tile_rows), spec.height)
        found: Planes = {}
        for depth, wanted in indices.items():
            first = wanted[0]
            pixels = decode(top - skip, bottom, first, wanted[-1] + 1, depth)
            planes = planes_of(pixels, code_bits(depth), code_shift(depth))
            for index in wanted:
                found[names[index]] = planes[index - first].at(0, skip)
        return found

    return read


def scratch_file() -> BinaryIO:
    """A file with no name, in memory where the system allows, for the library to write as /dev/fd/N."""
    return open(os.memfd_create("scratch"), "w+b") if hasattr(os, "memfd_create") else tempfile.TemporaryFile()


def ensure(succeeded: bool, output: Any) -> None:
    if not succeeded:
        raise FrameError(f"its output cannot be written ({_error_of(output)}). Check the free space and size limits.")


@contextmanager
def writing(format_name: str, path: str, descriptor: int, spec: Any) -> Iterator[Any]:
    output = OpenImageIO.ImageOutput.create(format_name)
    try:
        ensure(output.open(_spelt(path, descriptor), spec), output)
        yield output
        ensure(output.close(), output)
    finally:
        output.close()
        clear_error(output)
