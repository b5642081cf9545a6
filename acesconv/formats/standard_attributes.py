"""The attributes that SMPTE ST 2065-4 defines: their types, and the values that make sense."""

import math
from fractions import Fraction

from acesconv.formats.attributes import Attribute, Attributes, numbers_of, text_of
from acesconv.notes import Note

CONTAINER_FLAG = "acesImageContainerFlag"
MAX_CONTAINER_HEADER = 1 << 20
CONTAINER_CHANNELS = (
    ["B", "G", "R"],
    ["A", "B", "G", "R"],
    ["B", "G", "R", "left.B", "left.G", "left.R"],
    ["A", "B", "G", "R", "left.A", "left.B", "left.G", "left.R"],
)
STEREO_VIEWS = ["right", "left"]
NEVER_EMPTY = (
    *("cameraFirmwareVersion", "cameraIdentifier", "cameraLabel", "cameraMake", "cameraModel", "cameraSerialNumber"),
    *("lensAttributes", "lensFirmwareVersion", "lensMake", "lensModel", "lensSerialNumber"),
    *("recorderFirmwareVersion", "recorderMake", "recorderModel", "recorderSerialNumber"),
    *("comments", "creator", "owner", "reelName", "storageMediaSerialNumber"),
)
_FLOATS = (
    *("altitude", "aperture", "convergenceDistance", "expTime", "focalLength", "focus", "imageRotation"),
    *("interocularDistance", "isoSpeed", "latitude", "longitude", "utcOffset"),
)
OPTIONAL_TYPES = {
    **dict.fromkeys((*NEVER_EMPTY, "capDate", "uuid", "free", "headerChecksum", "imageChecksum"), "string"),
    **dict.fromkeys(_FLOATS, "float"),
    **dict.fromkeys(("imageCounter", "originalImageFlag", "timecodeRate"), "int"),
    **dict.fromkeys(("cameraPosition", "cameraUpDirection", "cameraViewingDirection"), "v3f"),
    **dict.fromkeys(("framesPerSecond", "captureRate"), "rational"),
    "timeCode": "timecode",
    "keyCode": "keycode",
    "multiView": "stringvector",
}
# Maker, film type, prefix, count, perforation offset, perforations a frame, perforations a count.
_KEYCODE_RANGES = ((0, 99), (0, 99), (0, 999_999), (0, 9999), (0, 119), (1, 15), (20, 120))
_RATE = "framesPerSecond"
_LONGEST_REEL_NAME = 255  # characters
_NTSC_NOMINAL_RATES = range(12, 481)
_NTSC_ROUNDING = 0.0075  # 23.97 is 23.976, and 12 is not 11.988


def _ntsc_rate(rate: float | Fraction) -> Fraction | None:
    """Returns the n·1000/1001 that 23.976, 23.98, 2997/100 and their kin stand for."""
    nominal = round(rate * 1.001)
    is_near = abs(rate - nominal / 1.001) < _NTSC_ROUNDING
    return Fraction(nominal * 1000, 1001) if is_near and nominal in _NTSC_NOMINAL_RATES else None


def frame_rate(rate: float | Fraction) -> Attribute | None:
    """Returns the rate as a rational, in which a rounded NTSC rate is exact."""
    if not 0.01 <= rate <= 100_000:
        return None
    if ntsc := _ntsc_rate(rate):
        return Attribute.of("rational", int(ntsc * 1001), 1001)
    simple = rate if isinstance(rate, Fraction) else Fraction(rate).limit_denominator(1000)
    return Attribute.of("rational", *simple.as_integer_ratio())


def stated_rate(attributes: Attributes) -> Fraction | None:
    """Some programs write a single number, against the standard, and some round an NTSC rate."""
    if (stated := attributes.get(_RATE)) and (retyped := _retyped(_RATE, stated)):
        attributes = {_RATE: retyped}
    frames, seconds = numbers_of(attributes, _RATE, "rational") or (0, 0)
    if frames <= 0 or not seconds:
        return None
    return _ntsc_rate(frames / seconds) or Fraction(frames, seconds)


def reel_name(attributes: Attributes) -> str:
    """The name is given as one line of valid UTF-8."""
    name = "".join(each if each.isprintable() else " " for each in text_of(attributes, "reelName").rstrip("\0"))
    return name.strip()[:_LONGEST_REEL_NAME]


def is_pixel_aspect(ratio: float) -> bool:
    """Tells whether a picture could have it. Headers hold zeros and junk where they have none."""
    return 0.1 <= ratio <= 10


def attribute_fault(name: str, attribute: Attribute) -> str | None:
    """Returns what is wrong with an optional attribute, if anything."""
    # The reference writer spells it stringVector.
    if attribute.type.lower() != OPTIONAL_TYPES.get(name, attribute.type).lower():
        return f"{name} has type {attribute.type}, not {OPTIONAL_TYPES[name]}"
    if not attribute.is_whole():
        return f"{name} has the wrong size for a {attribute.type}"
    if name in NEVER_EMPTY and not attribute.value:
        return f"{name} is empty"
    keycode = numbers_of({name: attribute}, name, "keycode")
    if keycode and not all(low <= n <= high for n, (low, high) in zip(keycode, _KEYCODE_RANGES, strict=True)):
        return f"{name} has a field out of range"
    return None


def _retyped(name: str, attribute: Attribute) -> Attribute | None:
    """Returns a single number in the type that the standard gives this name, where it fits."""
    if attribute.type not in ("int", "float", "double"):
        return None
    (number,) = numbers_of({name: attribute}, name, attribute.type) or (math.nan,)
    if not math.isfinite(number) or abs(number) >= 1 << 31:
        return None
    wanted = OPTIONAL_TYPES.get(name)
    if wanted == "rational":
        return frame_rate(number)
    if wanted == "string":
        return Attribute.of_text(f"{number:.10g}")
    if wanted == "int" and number == int(number):
        return Attribute.of(wanted, int(number))
    return Attribute.of(wanted, number) if wanted == "float" else None


def _is_valid_of_its_type(attribute: Attribute) -> bool:
    return attribute_fault("any name that is not standard", attribute) is None


def standardised(attributes: Attributes, notes: list[Note]) -> Attributes:
    """Gives standard attributes their standard types. One that cannot have it is kept under another name."""
    result = {}
    for name, attribute in attributes.items():
        fault = attribute_fault(name, attribute)
        if not fault:
            result[name] = attribute._replace(type="stringvector") if name == "multiView" else attribute
        elif retyped := _retyped(name, attribute):
            result[name] = retyped
        elif attribute.value and _is_valid_of_its_type(attribute):
            result[f"original/{name}"] = attribute
            notes.append(Note("invalid-attribute", f"the attribute {fault}, so it is kept as original/{name}."))
        elif attribute.value:
            notes.append(Note("invalid-attribute", f"the attribute {fault}, so it is left out."))
    if (rate := stated_rate(result)) and _ntsc_rate(rate):
        result[_RATE] = frame_rate(rate) or result[_RATE]
    return result
