"""The options that change a picture's size and shape, and those that draw on it."""

import re
from fractions import Fraction
from typing import cast, get_args

import click
from click.core import ParameterSource

from acesconv.cli import options
from acesconv.errors import unknown_name
from acesconv.formats.frame import MAX_PIXELS, MAX_SIDE, Window
from acesconv.formats.standard_attributes import is_pixel_aspect
from acesconv.image.geometry.reformat import FilterName, Size
from acesconv.image.overlays import Slot, slot_named
from acesconv.media.tokens import refuse_unknown_tokens
from acesconv.tables.text import parse_number

_SIZE = " *([0-9]{1,18}) *[xX×] *([0-9]{1,18}) *"
_OFFSET = "([-+][0-9]{1,9}) *"
_NUMBER = " *(-?[0-9]{1,18}) *"
_SCALINGS = ("resize", "fill", "fit")
_DEFAULTS = (ParameterSource.DEFAULT, ParameterSource.DEFAULT_MAP)
_LEAST_RATIO = 0.1
_MOST_RATIO = 10


def _within_limits(width: int, height: int) -> Size:
    if max(width, height) > MAX_SIDE or width * height > MAX_PIXELS:
        raise click.BadParameter(f"{width}x{height} is over the limit of {MAX_SIDE} pixels a side and 2^30 in all")
    return width, height


def _crop(_: click.Context, __: click.Parameter, text: str | None) -> Window | None:
    if text is None:
        return None
    if listed := re.fullmatch(",".join([_NUMBER] * 4), text):
        x, y, width, height = map(int, listed.groups())
    elif geometry := re.fullmatch(_SIZE + _OFFSET + _OFFSET, text):
        width, height, x, y = map(int, geometry.groups())
    else:
        raise click.BadParameter(f"{text!r} is not of the form X,Y,W,H or WxH+X+Y, such as 0,140,1920,800")
    if min(width, height) < 1:
        raise click.BadParameter(f"{text!r} leaves no pixels: the width and the height must be 1 or more")
    return Window(x, y, *_within_limits(width, height))


def _gives_way(context: click.Context, option: click.Parameter) -> bool:
    """One way of scaling is used. Click takes the typed options first, so a command's default finds its rival here."""
    rivals = [name for name in _SCALINGS if isinstance(context.params.get(name), tuple | Fraction)]
    if rivals and context.get_parameter_source(option.name or "") not in _DEFAULTS:
        raise click.UsageError(f"--{rivals[0]} and --{option.name} each set the output's size. Give one of them")
    return bool(rivals)


def _size(text: str, form: str) -> Size:
    match = re.fullmatch(_SIZE, text)
    if not match:
        raise click.BadParameter(f"{text!r} is not of the form {form}")
    return _within_limits(int(match[1]), int(match[2]))


def _frame_size(context: click.Context, option: click.Parameter, text: str | None) -> Size | None:
    if text is None:
        return None
    size = _size(text, "WxH, such as 1920x1080")
    if 0 in size:
        raise click.BadParameter(f"{text!r} needs both sides. With --resize, a side of 0 keeps the proportions")
    return None if _gives_way(context, option) else size


def _resize(context: click.Context, option: click.Parameter, text: str | None) -> Size | Fraction | None:
    if text is None:
        return None
    asked: Size | Fraction
    if text.rstrip().endswith("%"):
        percent = parse_number(text.rstrip().removesuffix("%"))
        if percent is None or not 0 < percent <= 100 * MAX_SIDE:
            raise click.BadParameter(f"{text!r} is not a percentage above 0 and within the limit of {100 * MAX_SIDE}%")
        asked = Fraction(str(percent)) / 100
    else:
        asked = _size(text, "WxH or N%, such as 1920x1080, 1920x0 or 50%")
        if asked == (0, 0):
            raise click.BadParameter("only one side can be 0, which keeps the proportions")
    return None if _gives_way(context, option) else asked


def _ratio(text: str) -> float | None:
    """As 2.39, 2.39:1 or 16/9."""
    across, *down = (parse_number(side) for side in re.split("[:/]", text, maxsplit=1))
    if not down:
        return across
    return across / down[0] if across and down[0] and down[0] > 0 else None


def _pixel_aspect(_: click.Context, __: click.Parameter, text: str | None) -> float | None:
    if text is None:
        return None
    aspect = _ratio(text)
    if aspect is None or not is_pixel_aspect(aspect):
        raise click.BadParameter(f"{text!r} is not a pixel's width over its height, from 0.1 to 10, such as 2 or 4:3")
    return aspect


def _mask(_: click.Context, __: click.Parameter, text: str | None) -> tuple[float, float] | None:
    if text is None:
        return None
    ratio_text, comma, opacity_text = text.partition(",")
    ratio = _ratio(ratio_text)
    opacity = parse_number(opacity_text) if comma else 1.0
    if ratio is None or not _LEAST_RATIO <= ratio <= _MOST_RATIO:
        raise click.BadParameter(f"{text!r} does not start with an aspect ratio from 0.1 to 10, such as 2.39 or 16:9")
    if opacity is None or not 0 <= opacity <= 1:
        raise click.BadParameter(
            f"{text!r} has an opacity that is not from 0 to 1. Write decimals with a point, as in 2.39,0.5"
        )
    return ratio, opacity


def _burn_ins(_: click.Context, __: click.Parameter, repeats: tuple[str, ...]) -> tuple[tuple[Slot, str], ...]:
    texts: dict[Slot, str] = {}
    for typed in repeats:
        name, equals, text = typed.partition("=")
        slot = cast(Slot, slot_named(typed))
        if not equals:
            raise click.BadParameter(f"{typed[:80]!r} is not of the form SLOT=TEXT, such as bottom-right={{frame}}")
        if slot not in get_args(Slot):
            raise unknown_name("burn-in slot", name[:80], get_args(Slot))
        if slot in texts:
            raise click.BadParameter(f"{slot} is given twice, and holds one line. Join the texts, or use another slot")
        refuse_unknown_tokens(text)
        texts[slot] = text
    return tuple(texts.items())


reformat_options = options.group(
    "Size and shape",
    click.option(
        "--crop",
        metavar="X,Y,W,H",
        callback=_crop,
        help="Keep these pixels, from the top left; also WxH+X+Y. Comes before any scaling.",
    ),
    click.option(
        "--resize", metavar="WxH|N%", callback=_resize, help="Exactly this size. A side of 0 keeps the proportions."
    ),
    click.option(
        "--fit",
        metavar="WxH",
        show_default=True,
        callback=_frame_size,
        help="The whole picture in this frame, with square pixels, padded with black.",
    ),
    click.option(
        "--fill", metavar="WxH", callback=_frame_size, help="Cover this frame, with square pixels, and cut the rest."
    ),
    click.option(
        "--pixel-aspect",
        metavar="N",
        callback=_pixel_aspect,
        help="The source's, where its header is silent or wrong: 2 for anamorphic film.",
    ),
    click.option(
        "--filter",
        type=options.one_of(*get_args(FilterName)),
        default="lanczos3",
        show_default=True,
        help="For scaling colour. Data always takes the nearest sample.",
    ),
)


overlay_options = options.group(
    "Masks and burn-ins",
    click.option(
        "--mask",
        metavar="RATIO[,OPACITY]",
        callback=_mask,
        help="Darken what lies outside this aspect ratio, as in 2.39,0.5. Default opacity: 1.",
    ),
    click.option(
        "--burn-in",
        "burn_ins",
        multiple=True,
        metavar="SLOT=TEXT",
        callback=_burn_ins,
        help="Write TEXT at top-left, top, top-right, bottom-left, bottom or bottom-right; repeatable. It takes "
        "{name}, {folder}, {frame}, {first}, {last}, {timecode}, {keycode}, {grade} and {attr:NAME}.",
    ),
)
