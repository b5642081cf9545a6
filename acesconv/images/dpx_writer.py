"""Writes big-endian DPX: 10 and 12 bits filled by method A, with every line padded to a whole word."""

import struct
from typing import Any

from acesconv.colour.planes import Plane, interleaved
from acesconv.errors import FrameError
from acesconv.images.atomic import AtomicFile
from acesconv.images.attributes import Attribute, text_of
from acesconv.images.dpx_metadata import CREATOR, GENERIC_BYTES, HEADER_BYTES, put_fields, unset_header, user_data
from acesconv.images.dpx_reader import ADX_CODE, METHOD_A_SHIFTS
from acesconv.images.frame import Canvas, Part, code_bits
from acesconv.pipeline.encodings import Encoding

_BLOCK = 8192  # pixels start on such a boundary, as ST 268 advises
_USER_DEFINED, _PRINTING_DENSITY, _LINEAR, _LOGARITHMIC, _REC709 = 0, 1, 2, 3, 6


def _transfer_and_colorimetric(encoding: Encoding) -> tuple[int, int]:
    if encoding.name.startswith("adx"):
        return ADX_CODE, ADX_CODE
    if encoding.name == "cineon":
        return _PRINTING_DENSITY, _PRINTING_DENSITY
    if "rec709" in encoding.interop_id and encoding.kind == "video":
        return _REC709 if "g24" in encoding.interop_id else _USER_DEFINED, _REC709
    return {"linear": _LINEAR, "log": _USER_DEFINED if encoding.bits else _LOGARITHMIC}.get(encoding.kind, 0), 0


class DpxWriter:
    chunk_rows = 1

    def __init__(self, file: AtomicFile, part: Part, encoding: Encoding, codes: tuple[int, int]) -> None:
        self._file, self._width, self._names = file, part.data.width, list(part.channels)
        self._bits = bits = code_bits(part.channels["R"])
        count = self._width * len(self._names)
        bare = 4 * -(-count // 3) if bits == 10 else count * -(-bits // 8)
        self._pitch = bare + -bare % 4
        user = user_data(part.attributes)
        start = -(-(HEADER_BYTES + len(user)) // _BLOCK) * _BLOCK
        self._size = start + self._pitch * part.data.height
        if self._size >= 1 << 32:
            raise FrameError("it is too large for DPX, which ends at 4 GB. Write EXR instead.")

        header = unset_header()
        struct.pack_into(">4sI8s", header, 0, b"SDPX", start, b"V2.0")
        struct.pack_into(">5I", header, 16, self._size, 1, GENERIC_BYTES, HEADER_BYTES - GENERIC_BYTES, len(user))
        header[160 : 160 + len(CREATOR)] = CREATOR
        struct.pack_into(">2H4I", header, 768, 0, 1, self._width, part.data.height, 0, codes[0])
        struct.pack_into(">I", header, 792, codes[1])
        descriptor, filled = 50 + ("A" in self._names), bits in (10, 12)
        struct.pack_into(">4B2H", header, 800, descriptor, *_transfer_and_colorimetric(encoding), bits, filled, 0)
        # Stating the padding is what lets both OpenImageIO and ffmpeg read odd widths.
        struct.pack_into(">3I", header, 808, start, self._pitch - bare, 0)
        description = text_of(part.attributes, "comments") or encoding.name
        put_fields(header, part.attributes | {"comments": Attribute.of_text(description)})
        file.append((bytes(header) + user).ljust(start, b"\0"))

    def canvas(self, part: int, rows: int) -> Canvas:
        bits, width, channels, pitch = self._bits, self._width, len(self._names), self._pitch
        if bits == 10 and channels == 4:
            import numpy as np

            from acesconv.images.dpx_words import fill_words

            samples = np.empty((rows, width * 4), np.uint16)
            planes = interleaved(samples, width, 4, "<u2", bits)
            return Canvas(dict(zip(self._names, planes, strict=True)), lambda _, rows: fill_words(samples[:rows]))
        buffer = memoryview(bytearray(rows * pitch))
        if bits == 10:
            planes = [Plane(buffer, 0, 4, pitch, ">u4", bits, shift) for shift in METHOD_A_SHIFTS]
        else:
            planes = interleaved(buffer, width, channels, "|u1" if bits == 8 else ">u2", bits, -bits % 8, pitch)
        return Canvas(dict(zip(self._names, planes, strict=True)), lambda _, rows: buffer[: rows * pitch])

    def append(self, encoded: Any) -> None:
        self._file.append(encoded)

    def finish(self) -> None:
        assert self._file.size == self._size
