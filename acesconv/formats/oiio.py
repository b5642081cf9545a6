"""OpenImageIO as a decoder and an encoder."""

import math
import re
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from acesconv.arrays import Array
from acesconv.engine.planes import Planes, planes_of
from acesconv.errors import AcesconvError, FrameError, out_of_handles, shortage_in
from acesconv.files import platform
from acesconv.formats.frame import Depth, Part, StripReader, code_bits
from acesconv.formats.source_file import SourceFile, damaged
from acesconv.lazy import OpenImageIO, np

_JPEG_XL_SIGNATURES = (b"\xff\x0a", b"\0\0\0\x0cJXL ")
_CANNOT_OPEN = re.compile(r'Could not open (file )?"[^"]*"')  # with no reason after it
_SMALLEST_JPEG_XL = 128  # the library takes a shorter one, such as a black frame, for damaged


def _error_of(source: Any) -> str:
    try:
        message = str(source.geterror())
    except UnicodeDecodeError as error:
        message = error.object.decode(errors="replace")
    lines = message.strip().splitlines()
    return lines[-1].strip(" .") if lines else "no reason given"


def clear_error(source: Any) -> None:
    """The library prints an error that nobody has fetched to stdout at exit."""
    _error_of(source)


def _shortage(reason: str) -> AcesconvError | None:
    """We have the file open ourselves. If the library cannot open it too, that is for want of a handle."""
    return shortage_in(reason) or (out_of_handles() if _CANNOT_OPEN.fullmatch(reason) else None)


def _damaged(reason: str) -> AcesconvError:
    if "support is not configured" in reason:
        return FrameError(f"OpenImageIO cannot decode it ({reason}). Save it with ZIP or LZW compression first.")
    return _shortage(reason) or damaged(reason[:200])


def undecodable(source: Any) -> AcesconvError:
    return _damaged(_error_of(source))


@contextmanager
def _as_frame_error() -> Iterator[None]:
    """The library's rarer decoders raise, where the others return nothing."""
    try:
        yield
    except (RuntimeError, ValueError) as error:
        raise _damaged(" ".join(str(error).split())) from None


def _spelt(path: str, descriptor: int) -> str:
    """The library takes only UTF-8 names; a file with any other is reached through its descriptor."""
    try:
        path.encode()
    except UnicodeEncodeError:
        return platform.path_to_open_file(path, descriptor)
    return path


def _opened(path: str) -> Any:
    config = OpenImageIO.ImageSpec()
    config.attribute("oiio:UnassociatedAlpha", 1)
    with _as_frame_error():
        opened = OpenImageIO.ImageInput.open(path, config)
    if opened is None:
        raise undecodable(OpenImageIO)
    return opened


def open_content(content: bytes | bytearray) -> Any:
    with platform.scratch_file() as (scratch, path):
        scratch.write(content)
        scratch.flush()
        return _opened(path)


def open_input(file: SourceFile) -> Any:
    if file.size < _SMALLEST_JPEG_XL and file.read(0, 8).startswith(_JPEG_XL_SIGNATURES):
        return open_content(file.read(0, file.size).ljust(_SMALLEST_JPEG_XL, b"\0"))
    return _opened(_spelt(file.path, file.descriptor))


def has_second_picture(source: Any) -> bool:
    with _as_frame_error():
        found = bool(source.seek_subimage(1, 0))
    clear_error(source)
    return found


def native_type(depth: Depth) -> str:
    bits = code_bits(depth)
    if not bits:
        return depth
    return "uint16" if bits > 8 else "uint8"


def code_shift(depth: Depth) -> int:
    """The library stretches 10-, 12- and 14-bit codes to 16 bits; the top bits are the code."""
    return -code_bits(depth) % 8


def strip_reader(file: SourceFile, subimage: int, part: Part) -> StripReader:
    source = open_input(file)
    try:
        names = list(source.spec(subimage, 0).channelnames)
    except UnicodeDecodeError:
        names = []
    return reader_of(source, subimage, part, names)


def reader_of(source: Any, subimage: int, part: Part, names: list[str]) -> StripReader:
    """`names` are the part's channels, in the library's order."""
    spec = source.spec(subimage, 0)
    if sorted(names) != sorted(part.channels) or (spec.width, spec.height) != part.data.size:
        raise undecodable(source)
    # One read for each type, because the library converts all that it reads to one, and data must keep its bits.
    indices: dict[Depth, list[int]] = {}
    for index, name in enumerate(names):
        indices.setdefault(part.channels[name], []).append(index)

    def decode(top: int, bottom: int, first: int, end: int, depth: Depth) -> Array:
        """Returns the rows from `top` up to `bottom`, of the channels from `first` up to `end`."""
        rows = (spec.y + top, spec.y + bottom)
        columns = (spec.x, spec.x + spec.width)
        with _as_frame_error():
            if spec.tile_width:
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


def ensure(succeeded: bool, output: Any) -> None:
    if not succeeded:
        reason = _error_of(output)
        unwritten = FrameError(f"its output cannot be written ({reason[:200]}). Check the free space and size limits.")
        raise _shortage(reason) or unwritten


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
