"""--set, --unset, --timecode, --reel and --fps: what a user puts into an output's header, and takes out of it."""

import re
from collections.abc import Iterator
from fnmatch import fnmatchcase
from typing import NamedTuple

from acesconv.errors import FrameError, RequestError, unknown_name
from acesconv.formats.attributes import Attribute, Attributes, encode_name, numbers_of
from acesconv.formats.dpx import DPX
from acesconv.formats.format import Format
from acesconv.formats.standard_attributes import (
    OPTIONAL_TYPES,
    attribute_fault,
    stated_rate,
)
from acesconv.formats.timecode import counted_on, header_fault, stated_timecode, timecode_attribute
from acesconv.formats.typed_attributes import TYPES, typed_attribute
from acesconv.image.output import is_stale
from acesconv.media.tokens import TokenValues, empty_tokens, fill_tokens, refuse_unknown_tokens
from acesconv.notes import Note
from acesconv.timecode import Timecode, nominal_rate

_STRUCTURE = (
    *("channels", "compression", "dataWindow", "displayWindow", "lineOrder", "tiles", "type", "chunkCount"),
    *("name", "view", "multiView", "maxSamplesPerPixel", "deepImageState", "envmap", "Orientation"),
)
_REQUIRED = {"pixelAspectRatio": "float", "screenWindowWidth": "float", "screenWindowCenter": "v2f"}
_DPX_NUMBERS = {
    "dpx:FramePosition": "int",
    "dpx:SequenceLength": "int",
    "dpx:HeldCount": "int",
    "dpx:ShutterAngle": "float",
}
_STANDARD_TYPES = OPTIONAL_TYPES | _REQUIRED | _DPX_NUMBERS
_SPELLINGS = {name.lower(): name for name in (*_STANDARD_TYPES, *_STRUCTURE)}
_LONGEST_NAME = 255
_USUAL_RATE = 24


class Setting(NamedTuple):
    name: str
    type: str
    text: str  # which may hold tokens

    def attribute(self, text: str) -> Attribute:
        attribute = typed_attribute(self.type, text)
        if attribute is None:
            raise ValueError(f"--set {self.name}: {text!r} is no {self.type}")
        if fault := attribute_fault(self.name, attribute):
            raise ValueError(f"--set {fault}")
        if self.name == "capDate" and not re.fullmatch(r"\d{4}:\d\d:\d\d \d\d:\d\d:\d\d", text):
            raise ValueError(f"--set capDate: {text!r} is not of the form YYYY:MM:DD hh:mm:ss")
        if _REQUIRED.get(self.name) == "float" and not 0.1 <= float(text.replace(",", ".")) <= 10:
            raise ValueError(f"--set {self.name}: {text!r} is not from 0.1 to 10")
        return attribute


class HeaderEdits(NamedTuple):
    set: tuple[Setting, ...] = ()
    unset: tuple[str, ...] = ()
    timecode: Timecode | None = None  # of the first frame, whose header gives the rate
    fps: Attribute | None = None
    reel: Setting | None = None


def _is_protected(name: str) -> bool:
    return _SPELLINGS.get(name.lower()) in _STRUCTURE or is_stale(name, any_case=True)


def refuse_protected(option: str, name: str) -> None:
    if _is_protected(name):
        raise RequestError(
            f"{option} {name}: this describes the pixels, so it is written to match them. "
            "--from, --to and --compression change what it says."
        )


def parse_setting(text: str) -> Setting:
    """Takes NAME[:TYPE]=VALUE. A name may hold colons too, as dpx:Project does."""
    key, equals, value = text.partition("=")
    name, _, type_name = key.strip().rpartition(":")
    if type_name.lower() in TYPES and name and name.lower() not in ("dpx", "smpte"):
        type_name = type_name.lower()
    elif name.lower() in _SPELLINGS:
        raise unknown_name("type", type_name, TYPES)
    else:
        name, type_name = key.strip(), ""
    if not equals or not name.isprintable() or not 0 < len(encode_name(name)) <= _LONGEST_NAME:
        raise RequestError(f"--set {text[:80]!r} is not NAME=VALUE. Write it as --set reelName=A001.")
    refuse_protected("--set", name)
    refuse_unknown_tokens(value)
    name = _SPELLINGS.get(name.lower(), name)
    standard = _STANDARD_TYPES.get(name)
    if standard and type_name not in ("", standard):
        raise RequestError(f"--set {name}: its standard type is {standard}, not {type_name}. Leave the type out.")
    setting = Setting(name, type_name or standard or "string", value)
    if "{" not in value:
        try:
            setting.attribute(value)
        except ValueError as error:
            raise RequestError(f"{error}. Mend the value, or use --unset.") from None
    return setting


def _name_in(file_format: Format, name: str) -> str:
    """Takes an attribute's name, or a field's in any letter case. A DPX field may have dpx: before it."""
    key = re.sub(r"[ _-]", "", name.lower())
    field_names = DPX.field_names if key.startswith("dpx:") else file_format.field_names
    return field_names.get(key.removeprefix("dpx:"), name)


def _without(attributes: Attributes, globs: tuple[str, ...], file_format: Format, notes: list[Note]) -> Attributes:
    removable = [name for name in attributes if not _is_protected(name)]
    removed: set[str] = set()
    for glob in globs:
        spellings = {glob.lower(), _name_in(file_format, glob).lower()}
        matched = [name for name in removable if any(fnmatchcase(name.lower(), each) for each in spellings)]
        # A wildcard spares what gives the picture its shape.
        removed.update(name for name in matched if name not in _REQUIRED or name.lower() in spellings)
        if not matched:
            notes.append(Note("unknown-attribute", f"--unset {glob!r} matches none of its attributes."))
    return {name: attribute for name, attribute in attributes.items() if name not in removed}


def _nominal_rate(attributes: Attributes) -> int | None:
    rate = stated_rate(attributes)
    return nominal_rate(rate) if rate else None


def _timecode(start: Timecode, place: TokenValues, attributes: Attributes, notes: list[Note]) -> Attribute:
    rate = _nominal_rate(attributes)
    if rate is None:
        rate = 30 if start.drop_frame else _USUAL_RATE
        notes.append(
            Note(
                "assumed-frame-rate",
                f"it states no frame rate, so --timecode counts {rate} frames a second. --fps says another.",
            )
        )
    if cause := header_fault(start, rate):
        raise RequestError(f"--timecode is not one that {rate} frames a second can have: {cause}. Mend it, or --fps.")
    elapsed = (place.frame or 0) - (place.first or 0)
    return timecode_attribute(counted_on(start, elapsed, rate))


def _kept_timecode_notes(source: Attributes, result: Attributes) -> Iterator[Note]:
    """Warns where --fps gives a frame a rate that its timecode does not count."""
    kept = stated_timecode(result)
    rate = _nominal_rate(result)
    if kept is None or rate is None:
        return
    (old_rate,) = numbers_of(source, "timecodeRate", "int") or (_nominal_rate(source),)
    if old_rate not in (None, rate) or header_fault(kept, rate):
        yield Note(
            "timecode-rate", f"its timecode is kept, but does not count {rate} frames a second. --timecode counts anew."
        )


def _setting_notes(setting: Setting, text: str, edits: HeaderEdits, file_format: Format) -> Iterator[Note]:
    name = _name_in(file_format, setting.name)
    room = file_format.text_room(name)
    if room and len(encode_name(text)) > room:
        field = f"the {file_format.title} field for {setting.name}"
        yield Note("attribute-hidden", f"{field} holds {room} bytes, so other programs will see it cut short.")
    if file_format.shown_attributes and name not in file_format.shown_attributes:
        yield Note(
            "attribute-hidden",
            f"in {file_format.title}, {setting.name} is kept in our own tag, so other programs will not see it.",
        )
    if name == "timeCode" and edits.timecode is not None:
        yield Note("overruled-option", "--set timeCode overrules --timecode, and does not count on.")
    if name == "framesPerSecond" and edits.fps:
        yield Note("overruled-option", "--set framesPerSecond overrules --fps.")
    if name == "reelName" and edits.reel and setting is not edits.reel:
        yield Note("overruled-option", "--set reelName overrules --reel.")
    if name.lower() in ("fps", "framerate"):
        yield Note("unknown-attribute", f"{name} is only an attribute of that name. --fps sets the frame rate.")


def edited(
    attributes: Attributes, edits: HeaderEdits, place: TokenValues, grade: str, file_format: Format, notes: list[Note]
) -> Attributes:
    result = _without(attributes, edits.unset, file_format, notes)
    if edits.fps:
        result["framesPerSecond"] = edits.fps
        for other_rate in ("dpx:TemporalFrameRate", "timecodeRate"):
            result.pop(other_rate, None)
    if edits.timecode is not None:
        result["timeCode"] = _timecode(edits.timecode, place, attributes | result, notes)
    elif edits.fps and not file_format.is_movie:  # a movie has a track of its own, and says so
        notes += _kept_timecode_notes(attributes, result)
    known = attributes | result  # so that an attribute can be moved to another name
    for setting in filter(None, (edits.reel, *edits.set)):
        if empty := empty_tokens(setting.text, place, known, grade):
            notes.append(Note("empty-token", f"it has nothing for {empty[0]}, so {setting.name} is not set."))
            continue
        name, text = _name_in(file_format, setting.name), fill_tokens(setting.text, place, known, grade)
        notes += _setting_notes(setting, text, edits, file_format)
        try:
            result[name] = setting.attribute(text)
        except ValueError as error:
            raise FrameError(f"{error}. Mend the value, or its type.") from None
    return result
