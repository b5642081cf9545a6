"""Which of a DPX file's image elements make up its picture, and how each holds its samples."""

from acesconv.errors import FrameError
from acesconv.formats.dpx import fields
from acesconv.formats.dpx.samples import FLOAT_DEPTHS, METHOD_B, PACKED, Samples
from acesconv.formats.fixed_header import FixedHeader

# U and V are Cb and Cr; C is each of them in turn. ST 268-2 added 53 to 58.
_DESCRIPTORS = {
    **{1: "R", 2: "G", 3: "B", 4: "A", 6: "Y"},
    **{50: "RGB", 51: "RGBA", 52: "ABGR", 53: "BGR", 54: "BGRA", 55: "ARGB", 56: "RGB", 57: "RGBA", 58: "ABGR"},
    **{100: "CY", 101: "CYA", 102: "UYV", 103: "UYVA"},
}
_READ_AS_GREY = {0: "a user-defined channel", 1: "red", 2: "green", 3: "blue", 4: "alpha", 8: "depth"}
_REFUSED = {7: "chroma-only", 9: "composite video", 104: "4:2:0 YCbCr", 105: "4:2:0 YCbCr"}
_SIGNED = 1
_HDR_VERSION = "V2.0HDR"
_FIRST_IS_HIGHEST = {0: False, 1: True}  # by datum mapping direction: right to left, left to right


def unsupported(what: str) -> FrameError:
    return FrameError(f"{what} DPX is not supported. Save it as plain, uncompressed RGB first.")


def _first_is_highest(header: FixedHeader, names: str, bits: int, packing: int) -> bool:
    direction = header.number(fields.DATUM_DIRECTION)
    if header.text(fields.VERSION).upper() == _HDR_VERSION and direction in _FIRST_IS_HIGHEST:
        return _FIRST_IS_HIGHEST[direction]
    if bits in (10, 12) and packing == PACKED:
        return False
    if bits == 10:
        return len(names) > 1  # scanners, FFmpeg and OpenImageIO all put a lone channel's first sample lowest
    return header.order == ">"


def _samples(header: FixedHeader, names: str) -> Samples:
    width, _ = header.numbers(fields.SIZE)
    bits = header.number(fields.BITS)
    packing = header.number(fields.PACKING)
    if bits not in (8, 10, 12, 16, *FLOAT_DEPTHS):
        raise unsupported(f"{bits}-bit")
    if bits in (10, 12) and packing > METHOD_B:
        raise unsupported(f"packing {packing}")
    if header.number(fields.RUN_LENGTH) not in (0, fields.UNSET_SHORT):
        raise unsupported("run-length encoded")
    if header.number(fields.SIGN) == _SIGNED and bits not in FLOAT_DEPTHS:
        raise unsupported("signed")
    return Samples(header.order, width, names, bits, packing, _first_is_highest(header, names, bits, packing))


def _as_first(header: FixedHeader, index: int) -> FixedHeader:
    """The header that a file of only this element would have."""
    first = fields.SIGN.offset
    own = first + index * fields.ELEMENT_BYTES
    content = bytearray(header.content)
    content[first : first + fields.ELEMENT_BYTES] = header.content[own : own + fields.ELEMENT_BYTES]
    fields.PIXELS_START.put(content, fields.UNSET)
    return header._replace(content=bytes(content))


def _completing(header: FixedHeader, count: int, names: str) -> dict[str, FixedHeader]:
    """The later elements that each add one channel to the first's."""
    wanted = set("A") if "Y" in names else set("RGBA")
    found: dict[str, FixedHeader] = {}
    for index in range(1, count):
        element = _as_first(header, index)
        name = _DESCRIPTORS.get(element.number(fields.DESCRIPTOR), "")
        if name in wanted and name not in names and element.number(fields.BITS) == header.number(fields.BITS):
            found.setdefault(name, element)
    return found


def picture_elements(header: FixedHeader, notes: list[str]) -> list[tuple[FixedHeader, Samples]]:
    descriptor = header.number(fields.DESCRIPTOR)
    if descriptor not in _DESCRIPTORS and descriptor not in _READ_AS_GREY:
        raise unsupported(_REFUSED.get(descriptor, f"descriptor {descriptor}"))
    count = header.number(fields.ELEMENT_COUNT)
    if count > fields.MOST_ELEMENTS:
        count = 1
    names = _DESCRIPTORS.get(descriptor, "")
    chosen = {names: header} | _completing(header, count, names)
    has_all_colours = set("RGB") <= set("".join(chosen))
    if descriptor in _READ_AS_GREY and not (names and has_all_colours):
        chosen = {"Y": header}
        notes.append(f"its header says that it holds only {_READ_AS_GREY[descriptor]}, which is read as grey.")
    if len(chosen) < count:
        used = "the first" if len(chosen) == 1 else len(chosen)
        verb = "is" if len(chosen) == 1 else "are"
        notes.append(f"only {used} of its {count} DPX image elements {verb} converted.")
    return [(element, _samples(element, names)) for names, element in chosen.items()]
