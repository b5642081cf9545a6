"""Writes big-endian DPX: 10 and 12 bits filled by method A, with every line padded to a whole word."""

import math
import struct
from contextlib import ExitStack

from acesconv.engine.planes import Plane, interleaved
from acesconv.errors import FrameError
from acesconv.files.atomic import AtomicFile
from acesconv.formats.attributes import Attribute, Attributes, text_of
from acesconv.formats.dpx import fields
from acesconv.formats.dpx.metadata import (
    GENERIC_BYTES,
    HEADER_BYTES,
    KEPT_DESCRIPTION,
    creation_time,
    put_fields,
    unset_header,
    user_data,
)
from acesconv.formats.dpx.samples import METHOD_A_SHIFTS, fill_words
from acesconv.formats.format import WriteOptions
from acesconv.formats.frame import Canvas, Part, code_bits
from acesconv.formats.seal import UNSEALED
from acesconv.lazy import np

_BLOCK = 8192  # pixels start on such a boundary, as ST 268 advises
_RGB, _RGBA = 50, 51
_PACKED, _METHOD_A = 0, 1


def revision(attributes: Attributes, compression: str) -> int:
    return int(creation_time(attributes) != text_of(attributes, "capDate"))


class DpxWriter:
    chunk_rows = 1

    def __init__(self, file: AtomicFile, parts: list[Part], options: WriteOptions, stack: ExitStack) -> None:
        (part,) = parts
        self._file = file
        self._width = part.data.width
        self._names = list(part.channels)
        self._bits = code_bits(part.channels["R"])
        self._pitch = 4 * math.ceil(self._unpadded_line_bytes() / 4)
        user = user_data(part.attributes)
        start = _BLOCK * math.ceil((HEADER_BYTES + len(user) + len(UNSEALED)) / _BLOCK)
        self._size = start + self._pitch * part.data.height
        if self._size >= 1 << 32:
            raise FrameError("it is too large for DPX, which ends at 4 GB. Write EXR instead.")
        head = self._header(part, options, start, len(user)) + user + UNSEALED
        file.append(head.ljust(start, b"\0"))

    def _unpadded_line_bytes(self) -> int:
        samples = self._width * len(self._names)
        if self._bits == 10:
            return 4 * math.ceil(samples / 3)
        return samples * math.ceil(self._bits / 8)

    def _header(self, part: Part, options: WriteOptions, start: int, user_bytes: int) -> bytes:
        header = unset_header()
        is_new_picture, film_and_tv_bytes = 1, HEADER_BYTES - GENERIC_BYTES
        struct.pack_into(">4sI8s", header, 0, b"SDPX", start, b"V2.0")
        struct.pack_into(">5I", header, 16, self._size, is_new_picture, GENERIC_BYTES, film_and_tv_bytes, user_bytes)

        top_left_first, elements, unsigned, no_run_length = 0, 1, 0, 0
        black, white = options.black_and_white
        descriptor = _RGBA if "A" in self._names else _RGB
        packing = _METHOD_A if self._bits in (10, 12) else _PACKED
        struct.pack_into(">2H2I", header, 768, top_left_first, elements, *part.data.size)
        struct.pack_into(">2I", header, 780, unsigned, black)
        struct.pack_into(">I", header, 792, white)
        struct.pack_into(">4B", header, 800, descriptor, *options.dpx_codes, self._bits)
        struct.pack_into(">2H", header, 804, packing, no_run_length)
        # Stating the padding is what lets both OpenImageIO and ffmpeg read odd widths.
        line_padding, image_padding = self._pitch - self._unpadded_line_bytes(), 0
        struct.pack_into(">3I", header, 808, start, line_padding, image_padding)

        is_kept = KEPT_DESCRIPTION in part.attributes
        usual = text_of(part.attributes, KEPT_DESCRIPTION) if is_kept else options.encoding_name
        description = text_of(part.attributes, "comments") or usual
        put_fields(header, part.attributes | {"comments": Attribute.of_text(description)})
        if (
            self._bits == 10
            and self._width * len(self._names) % 3
            and text_of(part.attributes, "cameraModel").startswith("Scanity")
        ):
            fields.INPUT_DEVICE.clear(header)  # FFmpeg would take the lines to run on, as that scanner's do
        return bytes(header)

    def canvas(self, part: int, rows: int) -> Canvas:
        bits, width, channels, pitch = self._bits, self._width, len(self._names), self._pitch
        if bits == 10 and channels == 4:
            return self._straddling_canvas(rows)
        buffer = memoryview(bytearray(rows * pitch))
        if bits == 10:
            planes = [Plane(buffer, 0, 4, pitch, ">u4", bits, shift) for shift in METHOD_A_SHIFTS]
        elif bits == 8:
            planes = interleaved(buffer, width, channels, "|u1", bits, pitch=pitch)
        else:
            planes = interleaved(buffer, width, channels, ">u2", bits, shift=16 - bits, pitch=pitch)
        return Canvas(dict(zip(self._names, planes, strict=True)), lambda _, rows: buffer[: rows * pitch])

    def _straddling_canvas(self, rows: int) -> Canvas:
        """In 10-bit RGBA, a pixel's four samples straddle words of three, which planes cannot describe."""
        samples = np.empty((rows, self._width * 4), np.uint16)
        planes = interleaved(samples, self._width, 4, "<u2", self._bits)
        return Canvas(dict(zip(self._names, planes, strict=True)), lambda _, rows: fill_words(samples[:rows]))

    def append(self, encoded: bytes | memoryview) -> None:
        self._file.append(encoded)

    def finish(self) -> None:
        assert self._file.size == self._size
