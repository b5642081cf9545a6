"""Compresses a strip into EXR chunks.

OpenImageIO writes the strip as a small file of its own, in memory, and the chunks are lifted out. So strips
compress in parallel, and the frame's header stays ours: every attribute keeps its name, type and bytes.
"""

import struct
from typing import Any

from acesconv.engine.planes import Plane, Planes
from acesconv.errors import FrameError
from acesconv.formats import oiio
from acesconv.formats.attributes import parse_attributes
from acesconv.formats.exr.header import Compression, compression_of
from acesconv.formats.window import Window
from acesconv.lazy import OpenImageIO, np


def _type_name(plane: Plane) -> str:
    return "half" if plane.dtype == "<f2" else "float"


def _spec(planes: Planes, strip: Window, common_type: str, compression: Compression) -> Any:
    spec = OpenImageIO.ImageSpec(strip.width, strip.height, len(planes), common_type)
    spec.x = strip.x
    spec.y = strip.y
    try:
        spec.channelnames = tuple(planes)
    except (RuntimeError, TypeError, UnicodeError):
        raise FrameError("a channel's name is not UTF-8. Convert it with --compression none.") from None
    spec.channelformats = tuple(OpenImageIO.TypeDesc(_type_name(plane)) for plane in planes.values())
    spec.attribute("compression", compression.name)
    return spec


def _small_file(planes: Planes, strip: Window, compression: Compression) -> bytes:
    # The library takes one type for all channels. Halves pass through float32 unharmed, and the lossless codecs
    # treat an ID's 32 bits as they treat a float's.
    all_half = all(_type_name(plane) == "half" for plane in planes.values())
    pixels = np.empty((strip.height, strip.width, len(planes)), np.float16 if all_half else np.float32)
    for index, plane in enumerate(planes.values()):
        pixels[..., index] = plane.as_floats().array(strip.width, strip.height)
    spec = _spec(planes, strip, "half" if all_half else "float", compression)
    with oiio.scratch_file() as scratch:
        with oiio.writing("openexr", f"/dev/fd/{scratch.fileno()}", scratch.fileno(), spec) as output:
            oiio.ensure(output.write_scanlines(strip.y, strip.bottom, 0, pixels), output)
        scratch.seek(0)
        return scratch.read()


def compress(planes: Planes, strip: Window, compression: Compression) -> list[memoryview]:
    content = _small_file(planes, strip, compression)
    attributes, table_start = parse_attributes(content, 8)
    count = compression.chunk_count(strip.height)
    chunks = []
    at = table_start + 8 * count
    while at + 8 <= len(content):
        _y, size = struct.unpack_from("<iI", content, at)
        at += 8
        chunks.append(memoryview(content)[at : at + size])
        at += size
    if at != len(content) or len(chunks) != count or compression_of(attributes) != compression:
        raise FrameError(f"it could not be compressed as {compression.name}. Check the limits on memory and file size.")
    return chunks
