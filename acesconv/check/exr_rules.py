"""The rules on an EXR header's own bytes: SMPTE ST 2065-4, and the looser form that VFX deliveries take."""

from collections.abc import Iterator

from acesconv.check.rules import Fault
from acesconv.colour.primaries import AP0, Primaries
from acesconv.formats.attributes import Attributes, numbers_of, text_of, texts_of
from acesconv.formats.exr.header import MULTI_PART, ExrHeader, channels_of, compression_of, impossible_values
from acesconv.formats.exr.storage import is_subsampled, parts_of
from acesconv.formats.standard_attributes import (
    CONTAINER_CHANNELS,
    CONTAINER_FLAG,
    MAX_CONTAINER_HEADER,
    attribute_fault,
)
from acesconv.image.layers import classify
from acesconv.image.tags import INTEROP_ID
from acesconv.pipeline.encodings.encoding import ACES

# The other required attributes have rules of their own, or no file can be read without them.
_REQUIRED = {
    "lineOrder": "lineOrder",
    "pixelAspectRatio": "float",
    "screenWindowCenter": "v2f",
    "screenWindowWidth": "float",
}
_CONTAINER_TOLERANCE = 1e-6  # float32's own rounding
_MOST_NAMED = 12
_DEEP = Fault("deep", "it is a deep image, whose pixels are not checked")
_SUBSAMPLED = Fault("channel-set", "it has subsampled channels, whose pixels are not checked", remedy="Save it as RGB.")
NO_COLOUR = Fault("channel-set", "it has no R, G and B channels", remedy="Render it again with its colour.")


def _chromaticity_faults(part: Attributes, strict: bool) -> Iterator[Fault]:
    if found := numbers_of(part, "chromaticities", "chromaticities"):
        close = all(abs(a - b) <= _CONTAINER_TOLERANCE for a, b in zip(found, AP0, strict=True))
        is_ap0 = close if strict else AP0.matches(Primaries(*found))
        if not is_ap0:
            yield Fault("chromaticities", f"its chromaticities are {' '.join(f'{n:.6g}' for n in found)}, not AP0")
    elif strict or text_of(part, INTEROP_ID) != ACES.interop_id:
        yield Fault("chromaticities", "it has no chromaticities attribute that says it is AP0")


def _attribute_faults(part: Attributes) -> Iterator[Fault]:
    for name, type_name in _REQUIRED.items():
        numbers = numbers_of(part, name, type_name)
        if not numbers:
            state = f"is not a valid {type_name} (its type is {part[name].type})" if name in part else "is missing"
            yield Fault("required-attribute", f"{name} {state}")
        elif (type_name == "float" and not numbers[0] > 0) or (name == "lineOrder" and numbers[0] > 1):
            yield Fault("required-attribute", f"{name} is {numbers[0]:g}, which is out of range")
    for name, attribute in part.items():
        if name in (*_REQUIRED, "chromaticities", CONTAINER_FLAG):
            continue
        if fault := attribute_fault(name, attribute):
            yield Fault("optional-attribute", fault)


def openexr_faults(header: ExrHeader) -> Iterator[Fault]:
    """Checks what must hold for every EXR, whatever the profile."""
    for part in header.parts:
        for cause in impossible_values(part):
            yield Fault("required-attribute", cause)


def _container_channel_faults(header: ExrHeader) -> Iterator[Fault]:
    part = header.parts[0]
    channels = channels_of(part)
    names = [channel.name for channel in channels]
    if is_subsampled(header):
        yield _SUBSAMPLED
    elif names not in CONTAINER_CHANNELS:
        has_colour = any(layer.colour for layer in classify(parts_of(header)))
        listed = ", ".join(names[:_MOST_NAMED])
        if len(names) > _MOST_NAMED:
            listed += ", …"
        yield Fault("channel-set", f"its channels are {listed}", remedy="" if has_colour else NO_COLOUR.remedy)
    elif any(channel.perceptually_linear for channel in channels):
        yield Fault("channel-set", "a channel is marked pLinear")
    elif len(names) > 4 and not texts_of(part, "multiView"):
        yield Fault("channel-set", "it has a left view but no multiView attribute")


def container_faults(header: ExrHeader) -> Iterator[Fault]:
    part = header.parts[0]
    channels = channels_of(part)
    if numbers_of(part, CONTAINER_FLAG, "int") != (1,):
        yield Fault("container-flag", f"{CONTAINER_FLAG} is {'not the int 1' if CONTAINER_FLAG in part else 'missing'}")
    yield from _chromaticity_faults(part, strict=True)
    if depths := sorted({channel.depth for channel in channels} - {"half"}):
        yield Fault("half-float", f"it has {' and '.join(depths)} channels, not only half")
    compression = compression_of(part).name
    if compression != "none":
        yield Fault("uncompressed", f"it has {compression} compression")
    if header.is_deep():
        yield _DEEP
    elif header.is_tiled(part):
        yield Fault("scanline", "it is tiled")
    if header.version & MULTI_PART:
        yield Fault("single-part", "it is a multi-part file", f"parts: {len(header.parts)}")
    yield from _container_channel_faults(header)
    yield from _attribute_faults(part)
    if header.size > MAX_CONTAINER_HEADER:
        yield Fault("header-size", "its header is too large", f"{header.size} bytes")


def vfx_faults(header: ExrHeader) -> Iterator[Fault]:
    parts = parts_of(header)
    for part in parts:
        compression = compression_of(part.attributes)
        # PXR24 loses only the low bits of 32-bit floats.
        is_exact_pxr24 = compression.name == "pxr24" and "float" not in part.channels.values()
        if compression.lossy and not is_exact_pxr24:
            yield Fault("lossy-compression", f"it has {compression.name} compression, which is lossy")
    if header.is_deep():
        yield _DEEP
    layers = classify(parts)
    coloured = [layer for layer in layers if len(set(layer.colour)) == 3]
    if is_subsampled(header):
        yield _SUBSAMPLED
    elif not coloured:
        has_some_colour = any(layer.colour for layer in layers)
        yield NO_COLOUR._replace(remedy="") if has_some_colour else NO_COLOUR
    not_half = [
        each.label for each in coloured if any(parts[each.part].channels[name] != "half" for name in each.colour)
    ]
    if not_half:
        yield Fault("half-float", f"its colour is not half float in {', '.join(not_half[:6])}")
    colour_part = header.parts[coloured[0].part if coloured else 0]
    reported = list(_chromaticity_faults(header.parts[0] | colour_part, strict=False))
    yield from reported
    if any(numbers_of(part, CONTAINER_FLAG, "int") not in (None, (0,)) for part in header.parts):
        reasons = [fault.message for fault in container_faults(header) if fault not in reported]
        if reasons:
            yield Fault("false-container-flag", f"it carries the container flag, but {reasons[0]}")
