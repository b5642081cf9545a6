"""OpenImageIO as a decoder and an encoder."""

import os
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, BinaryIO

from acesconv.engine.planes import Plane, planes_of
from acesconv.errors import FrameError
from acesconv.formats.depths import Depth, code_bits
from acesconv.formats.frame import Part, StripReader
from acesconv.formats.source_file import SourceFile
from acesconv.lazy import OpenImageIO, np


def _error_of(source: Any) -> str:
    """Fetching an error also stops the library from printing it to stdout at exit."""
    try:
        message = str(source.geterror())
    except UnicodeDecodeError as error:
        message = error.object.decode(errors="replace")
    return (message.strip().splitlines() or ["no reason given"])[-1].strip(" .")[:200]


def undecodable(source: Any) -> FrameError:
    return FrameError(f"the file is truncated or damaged ({_error_of(source)}). Copy or render the frame again.")


def _spelt(path: str, descriptor: int) -> str:
    """The library takes only UTF-8 names; a file with any other is reached through its descriptor."""
    return f"/dev/fd/{descriptor}" if any("\ud800" <= letter <= "\udfff" for letter in path) else path


def open_input(file: SourceFile) -> Any:
    config = OpenImageIO.ImageSpec()
    config.attribute("oiio:UnassociatedAlpha", 1)
    opened = OpenImageIO.ImageInput.open(_spelt(file.path, file.descriptor), config)
    if opened is None:
        raise undecodable(OpenImageIO)
    return opened


def native_type(depth: Depth) -> str:
    bits = code_bits(depth)
    return "uint16" if bits > 8 else "uint8" if bits else depth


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
    if sorted(names) != sorted(part.channels) or (spec.width, spec.height) != part.data[2:]:
        raise undecodable(source)
    # One read for each type, because the library converts all that it reads to one, and data must keep its bits.
    indices: dict[Depth, list[int]] = {}
    for index, name in enumerate(names):
        indices.setdefault(part.channels[name], []).append(index)

    def decode(top: int, rows: int, first: int, end: int, kind: str) -> tuple[Any, int]:
        if not spec.tile_width:
            return source.read_scanlines(subimage, 0, spec.y + top, spec.y + top + rows, 0, first, end, kind), 0
        skip = top % spec.tile_height
        bottom = min(top + rows + -(top + rows) % spec.tile_height, spec.height)
        box = (spec.x, spec.x + spec.width, spec.y + top - skip, spec.y + bottom, 0, 1)
        return source.read_tiles(subimage, 0, *box, first, end, kind), skip

    def read(top: int, rows: int) -> dict[str, Plane]:
        found: dict[str, Plane] = {}
        for depth, wanted in indices.items():
            pixels, skip = decode(top, rows, wanted[0], wanted[-1] + 1, native_type(depth))
            if pixels is None:
                raise undecodable(source)
            pixels = np.reshape(pixels, (-1, spec.width, wanted[-1] + 1 - wanted[0]))
            planes = planes_of(pixels, code_bits(depth), code_shift(depth))
            found |= {names[index]: planes[index - wanted[0]].at(0, skip) for index in wanted}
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
        _error_of(output)
