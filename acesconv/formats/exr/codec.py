"""Compresses a strip into EXR chunks.

OpenImageIO writes the strip as a small file of its own, in memory, and the chunks are lifted out. So strips
compress in parallel, and the frame's header stays ours: every attribute keeps its name, type and bytes.
"""

import struct

from acesconv.engine.planes import Plane
from acesconv.errors import FrameError
from acesconv.formats import oiio
from acesconv.formats.attributes import parse_attributes
from acesconv.formats.exr.header import Compression, compression_of
from acesconv.formats.window import Window
from acesconv.lazy import OpenImageIO, np


def compress(planes: dict[str, Plane], strip: Window, compression: Compression) -> list[memoryview]:
    # The library takes one type for all channels. Halves pass through float32 unharmed, and the lossless codecs
    # treat an ID's 32 bits as they treat a float's.
    all_half = all(plane.dtype == "<f2" for plane in planes.values())
    pixels = np.empty((strip.height, strip.width, len(planes)), np.float16 if all_half else np.float32)
    for index, plane in enumerate(planes.values()):
        pixels[..., index] = plane._replace(dtype=plane.dtype.replace("u", "f")).array(strip.width, strip.height)
    spec = OpenImageIO.ImageSpec(strip.width, strip.height, len(planes), "half" if all_half else "float")
    spec.x, spec.y = strip.x, strip.y
    try:
        spec.channelnames = tuple(planes)
    except (RuntimeError, TypeError, UnicodeError):
        raise FrameError("a channel's name is not UTF-8. Convert it with --compression none.") from None
    spec.channelformats = tuple(OpenImageIO.TypeDesc("half" if p.dtype == "<f2" else "float") for p in planes.values())
    spec.attribute("compression", compression.name)
    with oiio.scratch_file() as scratch:
        with oiio.writing("openexr", f"/dev/fd/{scratch.fileno()}", scratch.fileno(), spec) as output:
            oiio.ensure(output.write_scanlines(strip.y, strip.y + strip.height, 0, pixels), output)
        scratch.seek(0)
        content = scratch.read()
    attributes, at = parse_attributes(content, 8)
    chunks, count = [], -(-strip.height // compression.chunk_rows)
    at += 8 * count
    while at + 8 <= len(content):
        end = at + 8 + struct.unpack_from("<I", content, at + 4)[0]
        chunks.append(memoryview(content)[at + 8 : end])
        at = end
    if at != len(content) or len(chunks) != count or compression_of(attributes) != compression:
        raise FrameError(f"it could not be compressed as {compression.name}. Check the limits on memory and file size.")
    return chunks
