"""Opens DPX frames (SMPTE ST 268). A layout gives its exact codes or is refused by name.

OpenImageIO is not used, because it reads odd-width files with padded lines skewed, and without an error.
"""

import struct
from typing import NamedTuple

from acesconv.engine.planes import Plane, interleaved, planes_of
from acesconv.errors import FrameError
from acesconv.formats.depths import code_depth
from acesconv.formats.dpx.metadata import GENERIC_BYTES, HEADER_BYTES, MAX_USER_BYTES, UNSET, read_attributes
from acesconv.formats.dpx.words import unpack
from acesconv.formats.frame import Frame, Part, StripReader, flipped
from acesconv.formats.source_file import SourceFile, truncated
from acesconv.formats.window import Window

MAGICS = {b"SDPX": ">", b"XPDS": "<"}
ADX_CODE = 13
METHOD_A_SHIFTS = (22, 12, 2)
DESCRIPTORS = {6: "Y", 50: "RGB", 51: "RGBA", 52: "ABGR"}
_PACKED, _METHOD_A, _METHOD_B = range(3)


def _unsupported(what: str) -> FrameError:
    return FrameError(f"{what} DPX is not supported. Save it as plain, uncompressed RGB first.")


class _Samples(NamedTuple):
    order: str
    width: int
    names: str
    bits: int
    packing: int

    def line_bytes(self) -> int:
        """Without any padding to a whole word."""
        count = self.width * len(self.names)
        if self.bits in (10, 12) and self.packing == _PACKED:
            return 4 * -(-count * self.bits // 32)
        return 4 * -(-count // 3) if self.bits == 10 else count * -(-self.bits // 8)

    def planes(self, buffer: memoryview, rows: int, pitch: int) -> list[Plane]:
        order, width, names, bits, packing = self
        if bits not in (10, 12) or (bits == 12 and packing != _PACKED):
            dtype = "|u1" if bits == 8 else f"{order}f4" if bits == 32 else f"{order}u2"
            shift = 4 if (bits, packing) == (12, _METHOD_A) else 0
            return interleaved(buffer, width, len(names), dtype, bits % 32, shift, pitch)
        shifts = {_METHOD_A: METHOD_A_SHIFTS, _METHOD_B: (20, 10, 0)}.get(packing)
        if shifts and len(names) == 3:
            return [Plane(buffer, 0, 4, pitch, f"{order}u4", bits, shift) for shift in shifts]
        words = Plane(buffer, 0, 4, pitch, f"{order}u4").array(self.line_bytes() // 4, rows)
        # Scanners, OpenImageIO and ffmpeg all put a luma word's first sample lowest.
        samples = unpack(words, width * len(names), bits, shifts[::-1] if shifts and names == "Y" else shifts)
        return planes_of(samples.reshape(rows, width, len(names)), bits)


def _place(file: SourceFile, header: bytes, samples: _Samples, height: int) -> tuple[int, int]:
    """Where the pixels start, and the bytes from line to line. Writers disagree on both, so the size decides."""
    order = samples.order
    main, stated_size = (struct.unpack_from(f"{order}I", header, offset)[0] for offset in (4, 16))
    element, line_padding, image_padding = (n % UNSET for n in struct.unpack_from(f"{order}3I", header, 808))
    starts = {start for start in (element, main) if GENERIC_BYTES <= start < UNSET}
    if not starts:
        raise FrameError("its header is damaged: it does not say where the pixels start. Get the frame again.")
    bare = samples.line_bytes()
    padded = bare + -bare % 4
    usual = bare + line_padding if (bare + line_padding) % 4 == 0 else padded + line_padding
    pitches = list(dict.fromkeys((usual, bare + line_padding)))
    layouts = [(start, pitch) for pitch in pitches for start in sorted(starts)]
    needed = min(starts) + height * usual
    exact = [(start, pitch) for start, pitch in layouts if file.size - start - height * pitch in (0, image_padding)]
    # A padded file cut to just the length of an unpadded one still states its old size.
    if exact and (exact[0][1] == usual or stated_size != needed):
        return exact[0]
    if file.size < needed:
        raise truncated(file.size, needed)
    if len(starts) > 1:
        raise FrameError(f"its header puts the pixels at both byte {main} and byte {element}. Save the frame again.")
    (start,) = starts
    pads = (file.read(start + row * usual + bare, padded - bare) for row in range(0, height, max(1, height // 256)))
    if len(pitches) > 1 and stated_size != needed and any(map(any, pads)):
        raise FrameError("its size does not tell whether its odd-width lines are padded. Save the frame again.")
    return start, usual


def _reader(file: SourceFile, samples: _Samples, start: int, pitch: int) -> StripReader:
    buffer = memoryview(bytearray())

    def read(top: int, rows: int) -> dict[str, Plane]:
        nonlocal buffer
        if len(buffer) < rows * pitch:
            buffer = memoryview(bytearray(rows * pitch))
        file.fill(buffer[: rows * pitch], start + top * pitch)
        return dict(zip(samples.names, samples.planes(buffer, rows, pitch), strict=True))

    return read


def open_dpx(file: SourceFile) -> Frame:
    header = file.read(0, GENERIC_BYTES)
    if len(header) < GENERIC_BYTES:
        raise truncated(file.size)
    order = MAGICS[header[:4]]
    orientation, elements, width, height, sign = struct.unpack_from(f"{order}2H3I", header, 768)
    descriptor, transfer, colorimetric, bits, packing, run_length = struct.unpack_from(f"{order}4B2H", header, 800)
    orientation %= 0xFFFF
    for wrong, what in (
        (descriptor not in DESCRIPTORS, "YCbCr" if 100 <= descriptor <= 103 else f"descriptor {descriptor}"),
        (bits not in (8, 10, 12, 16, 32), f"{bits}-bit"),
        (bits in (10, 12) and packing > _METHOD_B, f"packing {packing}"),
        (run_length not in (0, 0xFFFF), "run-length encoded"),
        (sign == 1 and bits != 32, "signed"),
        (orientation > 3, f"transposed (orientation {orientation})"),
    ):
        if wrong:
            raise _unsupported(what)
    samples, window = _Samples(order, width, DESCRIPTORS[descriptor], bits, packing), Window(0, 0, width, height)
    part = Part(
        dict.fromkeys(samples.names, "float" if bits == 32 else code_depth(bits)), window, window, {}
    ).within_limits()
    start, pitch = _place(file, header, samples, height)
    if pitch > samples.line_bytes() + (1 << 16):
        raise FrameError(f"its header is damaged: it claims lines of {pitch} bytes. Get the frame again.")
    part = part._replace(attributes=read_attributes(file.read(0, min(start, HEADER_BYTES + MAX_USER_BYTES)), order))

    def reader(_: int) -> StripReader:
        return flipped(_reader(file, samples, start, pitch), window, bool(orientation & 1), bool(orientation & 2))

    frame = Frame(file, "dpx", [part], reader, "stored", has_adx_code=ADX_CODE in (transfer, colorimetric))
    if 1 < elements <= 8:
        frame.notes.append(f"only the first of its {elements} DPX image elements is converted.")
    return frame
