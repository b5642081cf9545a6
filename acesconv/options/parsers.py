"""The parsers of a conversion's options, and the tests of whether one text of a preset's is overruled."""

import re
from collections.abc import Callable
from fnmatch import fnmatchcase
from fractions import Fraction
from typing import cast, get_args

from acesconv.colour.ops import Triple
from acesconv.errors import OptionError, RequestError, unknown_name
from acesconv.formats.attributes import Attribute
from acesconv.formats.frame import MAX_PIXELS, MAX_SIDE, Window
from acesconv.formats.standard_attributes import is_pixel_aspect
from acesconv.formats.timecode import read_timecode
from acesconv.formats.typed_attributes import parse_rate
from acesconv.image.geometry.reformat import Size
from acesconv.image.header_edits import Setting, parse_setting, refuse_protected
from acesconv.image.overlays import Slot, slot_named
from acesconv.media.outputs import Chunk, StartFrame
from acesconv.media.pinned import Pinned, read_pinned
from acesconv.media.tokens import refuse_unknown_tokens
from acesconv.options.common import whole_numbers
from acesconv.options.option import BadValueError, Given, from_folder
from acesconv.tables.text import parse_number, parse_triple
from acesconv.timecode import Timecode

_SIZE = " *([0-9]{1,18}) *[xX×] *([0-9]{1,18}) *"
_OFFSET = "([-+][0-9]{1,9}) *"
_NUMBER = " *(-?[0-9]{1,18}) *"
_LEAST_RATIO = 0.1
_MOST_RATIO = 10
_MOST_SLATE_FIELDS = 100
_ATTRIBUTES_OF_OPTIONS = {"fps": "framespersecond", "timecode": "timecode"}
_LONGEST_REEL = 255


def start_frame(text: str) -> StartFrame:
    if text.strip().lower() == "timecode":
        return "timecode"
    try:
        return int(text)
    except ValueError:
        raise BadValueError(f"{text!r} is not a valid integer, nor the word timecode.") from None


def chunk(text: str) -> Chunk:
    part = Chunk(*whole_numbers("#/#", "K/N, such as 2/8")(text))
    if not 1 <= part.number <= part.out_of:
        raise OptionError("Invalid value for --chunk: K counts from 1 up to N")
    return part


def pinned(path: str) -> Pinned | None:
    return read_pinned(path) if path else None


def _within_limits(width: int, height: int) -> Size:
    if max(width, height) > MAX_SIDE or width * height > MAX_PIXELS:
        raise BadValueError(f"{width}x{height} is over the limit of {MAX_SIDE} pixels a side and 2^30 in all")
    return width, height


def crop(text: str) -> Window:
    if listed := re.fullmatch(",".join([_NUMBER] * 4), text):
        x, y, width, height = map(int, listed.groups())
    elif geometry := re.fullmatch(_SIZE + _OFFSET + _OFFSET, text):
        width, height, x, y = map(int, geometry.groups())
    else:
        raise BadValueError(f"{text!r} is not of the form X,Y,W,H or WxH+X+Y, such as 0,140,1920,800")
    if min(width, height) < 1:
        raise BadValueError(f"{text!r} leaves no pixels: the width and the height must be 1 or more")
    return Window(x, y, *_within_limits(width, height))


def _size(text: str, form: str) -> Size:
    match = re.fullmatch(_SIZE, text)
    if not match:
        raise BadValueError(f"{text!r} is not of the form {form}")
    return _within_limits(int(match[1]), int(match[2]))


def frame_size(text: str) -> Size:
    size = _size(text, "WxH, such as 1920x1080")
    if 0 in size:
        raise BadValueError(f"{text!r} needs both sides. With --resize, a side of 0 keeps the proportions")
    return size


def resize(text: str) -> Size | Fraction:
    asked: Size | Fraction
    if text.rstrip().endswith("%"):
        percent = parse_number(text.rstrip().removesuffix("%"))
        if percent is None or not 0 < percent <= 100 * MAX_SIDE:
            raise BadValueError(f"{text!r} is not a percentage above 0 and within the limit of {100 * MAX_SIDE}%")
        asked = Fraction(str(percent)) / 100
    else:
        asked = _size(text, "WxH or N%, such as 1920x1080, 1920x0 or 50%")
        if asked == (0, 0):
            raise BadValueError("only one side can be 0, which keeps the proportions")
    return asked


def _ratio(text: str) -> float | None:
    """A ratio is written as 2.39, 2.39:1 or 16/9."""
    across, *down = (parse_number(side) for side in re.split("[:/]", text, maxsplit=1))
    if not down:
        return across
    return across / down[0] if across and down[0] and down[0] > 0 else None


def pixel_aspect(text: str) -> float:
    aspect = _ratio(text)
    if aspect is None or not is_pixel_aspect(aspect):
        raise BadValueError(f"{text!r} is not a pixel's width over its height, from 0.1 to 10, such as 2 or 4:3")
    return aspect


def background(text: str) -> Triple:
    try:
        return parse_triple(text, "the colour")
    except RequestError:
        raise BadValueError(f"{text[:80]!r} is not of the form R,G,B, such as 0.5,0.5,0.5") from None


def mask(text: str) -> tuple[float, float]:
    ratio_text, comma, opacity_text = text.partition(",")
    ratio = _ratio(ratio_text)
    opacity = parse_number(opacity_text) if comma else 1.0
    if ratio is None or not _LEAST_RATIO <= ratio <= _MOST_RATIO:
        raise BadValueError(f"{text!r} does not start with an aspect ratio from 0.1 to 10, such as 2.39 or 16:9")
    if opacity is None or not 0 <= opacity <= 1:
        raise BadValueError(
            f"{text!r} has an opacity that is not from 0 to 1. Write decimals with a point, as in 2.39,0.5"
        )
    return ratio, opacity


def burn_ins(repeats: tuple[str, ...]) -> tuple[tuple[Slot, str], ...]:
    texts: dict[Slot, str] = {}
    for typed in repeats:
        name, equals, text = typed.partition("=")
        slot = cast(Slot, slot_named(typed))
        if not equals:
            raise BadValueError(f"{typed[:80]!r} is not of the form SLOT=TEXT, such as bottom-right={{frame}}")
        if slot not in get_args(Slot):
            raise unknown_name("burn-in slot", name[:80], get_args(Slot))
        if slot in texts:
            raise BadValueError(f"{slot} is given twice, and holds one line. Join the texts, or use another slot")
        refuse_unknown_tokens(text)
        texts[slot] = text
    return tuple(texts.items())


def slate_fields(repeats: tuple[str, ...]) -> tuple[tuple[str, str], ...]:
    if len(repeats) > _MOST_SLATE_FIELDS:
        raise BadValueError(f"a slate holds at most {_MOST_SLATE_FIELDS} fields, not {len(repeats)}")
    fields = []
    for typed in repeats:
        label, equals, text = typed.partition("=")
        if not equals:
            raise BadValueError(f"{typed[:80]!r} is not of the form LABEL=TEXT, such as Shot={{name}}")
        refuse_unknown_tokens(text)
        fields.append((label.strip(), text))
    return tuple(fields)


def audio(text: str) -> str:
    return "none" if text.lower() == "none" else text


def audio_from_folder(text: str, folder: str) -> str:
    return text if audio(text) == "none" else from_folder(text, folder)


def attributes(texts: tuple[str, ...]) -> tuple[Setting, ...]:
    return tuple(map(parse_setting, texts))


def reel(text: str) -> Setting:
    if not text.strip() or not text.isprintable() or len(text) > _LONGEST_REEL:
        raise BadValueError(f"a reel name is one line of 1 to {_LONGEST_REEL} characters, such as A001.")
    return parse_setting(f"reelName={text}")


def attribute_globs(globs: tuple[str, ...]) -> tuple[str, ...]:
    for glob in globs:
        if "*" not in glob:
            refuse_protected("--unset", glob)
    return globs


def timecode(text: str) -> Timecode:
    try:
        return read_timecode(text)
    except ValueError as error:
        raise BadValueError(str(error)) from None


def frame_rate(text: str) -> Attribute:
    rate = parse_rate(text)
    if rate is None:
        raise BadValueError(f"{text!r} is no frame rate. Write 24, 23.976 or 24000/1001")
    return rate


def is_slot_taken(burn_in: str, given: Given) -> bool:
    return slot_named(burn_in) in map(slot_named, given.get("burn-in", ()))


def is_label_taken(field: str, given: Given) -> bool:
    label, *others = (each.partition("=")[0].strip().casefold() for each in (field, *given.get("slate", ())))
    return label in others


def is_attribute_overruled(setting: str, given: Given) -> bool:
    name = setting.partition("=")[0].strip().lower()
    names = (name, name.rpartition(":")[0])  # It may end in a type.
    globs = [*given.get("unset", ()), *(name for key, name in _ATTRIBUTES_OF_OPTIONS.items() if key in given)]
    return any(fnmatchcase(each, glob.lower()) for each in names if each for glob in globs)


def is_matched_by(key: str) -> Callable[[str, Given], bool]:
    """Returns a test of whether a glob that is given to the option `key` matches a text."""
    return lambda text, given: any(fnmatchcase(text.lower(), glob.lower()) for glob in given.get(key, ()))
