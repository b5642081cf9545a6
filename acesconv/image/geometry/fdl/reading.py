"""Reads the canvases, framing decisions and canvas templates of an FDL."""

from __future__ import annotations

import json
from collections.abc import Collection, Iterator
from fractions import Fraction
from functools import partial
from typing import Any, NamedTuple

from acesconv.errors import RequestError, unknown_name
from acesconv.formats.frame import MAX_SIDE
from acesconv.formats.standard_attributes import is_pixel_aspect
from acesconv.image.geometry.reformat import HALF, Size
from acesconv.tables.text import parse_number, read_text

_MAX_BYTES = 16 << 20
_LONGEST_TEXT = 1024
_NEWEST_MAJOR_VERSION = 2

CANVAS = "canvas.dimensions"
EFFECTIVE = "canvas.effective_dimensions"
PROTECTION = "framing_decision.protection_dimensions"
FRAMING = "framing_decision.dimensions"
_AREAS = (CANVAS, EFFECTIVE, PROTECTION, FRAMING)
_ACROSS = {"left": Fraction(0), "center": HALF, "right": Fraction(1)}
_DOWN = {"top": Fraction(0), "center": HALF, "bottom": Fraction(1)}

_FDL_KEYS = "uuid version fdl_creator default_framing_intent framing_intents contexts canvas_templates"
_CONTEXT_KEYS = "label context_creator clip_id canvases"
_CANVAS_KEYS = """label id source_canvas_id dimensions effective_dimensions effective_anchor_point
    photosite_dimensions physical_dimensions anamorphic_squeeze framing_decisions"""
_DECISION_KEYS = "label id framing_intent_id dimensions anchor_point protection_dimensions protection_anchor_point"
_TEMPLATE_KEYS = """label id target_dimensions target_anamorphic_squeeze fit_source fit_method
    alignment_method_vertical alignment_method_horizontal preserve_from_source_canvas maximum_dimensions
    pad_to_maximum round"""


class Area(NamedTuple):
    """An area is a rectangle in a canvas's pixels, whose edges need not be whole."""

    x: Fraction
    y: Fraction
    width: Fraction
    height: Fraction

    @classmethod
    def of_size(cls, size: Size) -> Area:
        return cls(Fraction(0), Fraction(0), *map(Fraction, size))

    def overlap(self, other: Area) -> Area | None:
        x, y = max(self.x, other.x), max(self.y, other.y)
        width = min(self.x + self.width, other.x + other.width) - x
        height = min(self.y + self.height, other.y + other.height) - y
        return Area(x, y, width, height) if width > 0 and height > 0 else None


class Intent(NamedTuple):
    id: str
    label: str
    aspect_ratio: Size
    protection: Fraction


class Decision(NamedTuple):
    """A framing decision places an intent's frame lines on one canvas."""

    id: str
    label: str
    intent: Intent
    is_default: bool  # Its intent is the FDL's default.
    frame: Area
    protection: Area | None


class FdlCanvas(NamedTuple):
    path: str  # of its FDL
    id: str
    label: str
    context: str  # the label of its context
    clip_names: tuple[str, ...]  # Its context is for the clip of these names alone, if there are any.
    size: Size
    effective: Area | None
    squeeze: Fraction
    decisions: tuple[Decision, ...]


class Template(NamedTuple):
    path: str  # of its FDL
    id: str
    label: str
    target: Size
    squeeze: Fraction  # 0 keeps the source's.
    fit_source: str
    fit_method: str
    alignment: tuple[Fraction, Fraction]  # across and down: 0 at the left or top, 1 at the right or bottom
    preserve: str
    maximum: Size | None
    pads: bool
    multiple: int  # The canvas is rounded to a multiple of this.
    rounding: str


class Fdl(NamedTuple):
    canvases: list[FdlCanvas]
    templates: list[Template]


class _Object:
    """A JSON object knows its place in the file, so that each refusal can name it."""

    def __init__(self, content: object, path: str, place: str = "", keys: str = "") -> None:
        self.path = path
        self._place = place
        if not isinstance(content, dict):
            raise RequestError(f"{path}: {place or 'it'} is not a JSON object, in braces. Export the FDL again.")
        self._content = {key: value for key, value in content.items() if value is not None}
        for key in self._content:
            # A misspelt key would frame the picture by a default. Makers' own keys start with an underscore.
            if keys and key not in keys.split() and not key.startswith("_"):
                unknown = unknown_name("key", key[:80], keys.split(), "A maker's own key must start with _.")
                raise RequestError(f"{path}: {place or 'its top level'} has an {unknown}")

    def _place_of(self, key: str) -> str:
        return f"{self._place}.{key}" if self._place else key

    def has(self, key: str) -> bool:
        return key in self._content

    def refusal(self, key: str, cause: str) -> RequestError:
        return RequestError(f"{self.path}: {self._place_of(key)} {cause}. Correct it, or export the FDL again.")

    def _wrong(self, key: str, wanted: str) -> RequestError:
        value = self._content[key]
        shown = "a list or an object" if isinstance(value, dict | list) else json.dumps(value)[:60]
        return self.refusal(key, f"is {shown}, and must be {wanted}")

    def _value(self, key: str, default: object = None) -> Any:
        if default is None and not self.has(key):
            raise self.refusal(key, "is missing")
        return self._content.get(key, default)

    def child(self, key: str, keys: str = "") -> _Object:
        return _Object(self._value(key), self.path, self._place_of(key), keys)

    def children(self, key: str, keys: str = "") -> Iterator[_Object]:
        items = self._value(key, [])
        if not isinstance(items, list):
            raise self._wrong(key, "a list")
        return (_Object(item, self.path, f"{self._place_of(key)}[{index}]", keys) for index, item in enumerate(items))

    def text(self, key: str, default: str | None = None) -> str:
        value = self._value(key, default)
        if type(value) not in (str, int) or len(str(value)) > _LONGEST_TEXT:
            raise self._wrong(key, f"text of at most {_LONGEST_TEXT} characters")
        return str(value).strip()

    def choice(self, key: str, choices: Collection[str], default: str | None = None) -> str:
        word = self.text(key, default).lower().replace("centre", "center")
        if word not in choices:
            raise self._wrong(key, f"one of {', '.join(choices)}")
        return word

    def flag(self, key: str) -> bool:
        value = self._value(key, False)
        if not isinstance(value, bool):
            raise self._wrong(key, "true or false")
        return value

    def number(self, key: str, default: int | None = None) -> Fraction:
        """Returns the decimal that is written, exactly, so that a size that comes out whole is not rounded up."""
        value = self._value(key, default)
        is_plain = type(value) in (int, float) or (isinstance(value, str) and "," not in value)
        number = parse_number(str(value)) if is_plain else None
        if number is None or not 0 <= number <= MAX_SIDE:
            raise self._wrong(key, f"a number from 0 to the limit of {MAX_SIDE}")
        return Fraction(repr(number))

    def squeeze(self, key: str, default: int | None = None, may_be_zero: bool = False) -> Fraction:
        squeeze = self.number(key, default)
        if not is_pixel_aspect(float(squeeze)) and (squeeze or not may_be_zero):
            raise self._wrong(key, "from 0.1 to 10")
        return squeeze

    def pair(self, key: str, first: str = "width", second: str = "height") -> tuple[Fraction, Fraction]:
        pair = self.child(key)
        return pair.number(first), pair.number(second)

    def states(self, key: str) -> bool:
        """Some programs write dimensions of zero for those that they leave out."""
        return self.has(key) and any(self.pair(key))

    def size(self, key: str) -> Size:
        width, height = self.pair(key)
        if not (width and height) or width % 1 or height % 1:
            raise self.refusal(key, f"is {float(width):g}x{float(height):g}, and must be whole numbers above 0")
        return int(width), int(height)

    def area(self, prefix: str, canvas: Size) -> Area:
        key = f"{prefix}dimensions"
        area = Area(*self.pair(f"{prefix}anchor_point", "x", "y"), *self.pair(key))
        shown = "{2:g}x{3:g} at {0:g},{1:g}".format(*map(float, area))
        if min(area.width, area.height) < 1:
            raise self.refusal(key, f"is {shown}, which is less than a pixel")
        inside = area.overlap(Area.of_size(canvas))
        if not inside or max(area.width - inside.width, area.height - inside.height) > HALF:  # more than rounding
            raise self.refusal(key, f"is {shown}, which reaches outside its {canvas[0]}x{canvas[1]} canvas")
        return inside


def _intent(node: _Object) -> Intent:
    return Intent(node.text("id"), node.text("label", ""), node.size("aspect_ratio"), node.number("protection", 0))


def _decision(node: _Object, canvas: Size, intents: dict[str, Intent], default_intent: str) -> Decision:
    frame = node.area("", canvas)
    protection = node.area("protection_", canvas) if node.states("protection_dimensions") else None
    intent_id = node.text("framing_intent_id")
    if intent_id not in intents:
        raise node.refusal("framing_intent_id", f"is {intent_id!r}, which is none of the framing_intents")
    is_default = intent_id == default_intent
    return Decision(node.text("id"), node.text("label", ""), intents[intent_id], is_default, frame, protection)


def _clip_names(context: _Object) -> tuple[str, ...]:
    if not context.has("clip_id"):
        return ()
    clip = context.child("clip_id")
    names = [clip.text("clip_name", ""), clip.text("file", "")]
    if clip.has("sequence"):
        sequence = clip.child("sequence")
        stem = sequence.text("value").rpartition(".")[0]
        names.append(stem.rstrip(sequence.text("idx", "#")).rstrip("._- "))
    return tuple(name.replace("\\", "/").rpartition("/")[2] for name in names if name)


def _canvases(fdl: _Object) -> Iterator[FdlCanvas]:
    intents = {intent.id: intent for intent in map(_intent, fdl.children("framing_intents"))}
    default_intent = fdl.text("default_framing_intent", "")
    for context in fdl.children("contexts", _CONTEXT_KEYS):
        for node in context.children("canvases", _CANVAS_KEYS):
            size = node.size("dimensions")
            decisions = node.children("framing_decisions", _DECISION_KEYS)
            yield FdlCanvas(
                path=fdl.path,
                id=node.text("id"),
                label=node.text("label", ""),
                context=context.text("label", ""),
                clip_names=_clip_names(context),
                size=size,
                effective=node.area("effective_", size) if node.states("effective_dimensions") else None,
                squeeze=node.squeeze("anamorphic_squeeze", 1),
                decisions=tuple(_decision(each, size, intents, default_intent) for each in decisions),
            )


def _template(node: _Object) -> Template:
    fit_source = node.choice("fit_source", _AREAS)
    preserve = node.choice("preserve_from_source_canvas", (*_AREAS, "none"), "none")  # Version 1 has "none".
    maximum = node.size("maximum_dimensions") if node.states("maximum_dimensions") else None
    if node.flag("pad_to_maximum") and not maximum:
        raise node.refusal("maximum_dimensions", "is missing, and pad_to_maximum needs it")
    rounding = node.child("round", "even mode") if node.has("round") else _Object({}, node.path)
    return Template(
        path=node.path,
        id=node.text("id"),
        label=node.text("label", ""),
        target=node.size("target_dimensions"),
        squeeze=node.squeeze("target_anamorphic_squeeze", 1, may_be_zero=True),
        fit_source=fit_source,
        fit_method=node.choice("fit_method", ("width", "height", "fit_all", "fill")),
        alignment=(
            _ACROSS[node.choice("alignment_method_horizontal", _ACROSS, "center")],
            _DOWN[node.choice("alignment_method_vertical", _DOWN, "center")],
        ),
        preserve=fit_source if preserve == "none" else preserve,
        maximum=maximum,
        pads=node.flag("pad_to_maximum"),
        multiple=2 if rounding.choice("even", ("whole", "even"), "even") == "even" else 1,
        rounding=rounding.choice("mode", ("up", "down", "round"), "up"),
    )


def _without_repeats(path: str, pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    content: dict[str, Any] = {}
    for key, value in pairs:
        if key in content and content[key] != value:
            raise RequestError(f"{path}: an object gives {key[:80]!r} twice, with different values. Remove one.")
        content[key] = value
    return content


def _parsed(path: str) -> object:
    try:
        return json.loads(read_text(path, _MAX_BYTES), object_pairs_hook=partial(_without_repeats, path))
    except json.JSONDecodeError as error:
        cause = f"line {error.lineno}, column {error.colno}: not JSON, as an FDL is ({error.msg.removesuffix(' at')})"
    except RecursionError:
        cause = "it is nested too deeply for an FDL"
    except ValueError:
        cause = "it has a number of thousands of digits"
    raise RequestError(f"{path}: {cause}. Correct it, or export the FDL again.")


def read_fdl(path: str) -> Fdl:
    content = _parsed(path)
    whole = _Object(content, path)
    if whole.has("version") and whole.child("version").number("major") > _NEWEST_MAJOR_VERSION:
        raise RequestError(f"{path}: its version is newer than FDL 2, which we read. Export it as version 2.0.")
    fdl = _Object(content, path, keys=f"$schema {_FDL_KEYS}")
    return Fdl(list(_canvases(fdl)), [_template(node) for node in fdl.children("canvas_templates", _TEMPLATE_KEYS)])
