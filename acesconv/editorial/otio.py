"""Reads the clips of an OpenTimelineIO file. Only what shows of each counts, through every level of nesting."""

import json
import re
from bisect import bisect_left
from collections.abc import Iterator, Mapping
from fractions import Fraction
from typing import Any, NamedTuple
from urllib.parse import unquote

from acesconv.editorial.event import Event, Kind, rate_of, refuse_too_many
from acesconv.errors import RequestError
from acesconv.lazy import load_extra
from acesconv.timecode import nominal_rate

_DEEPEST = 200  # This is in levels of JSON, of which a nested track takes two.
_LONGEST = 10**7  # seconds
_REEL_KEYS = ("reel", "reel name", "reel_name", "tape", "tapeid")
_REMEDY = "Export it again."


class _Marker(NamedTuple):
    time: Fraction
    name: str


def _library(path: str) -> Any:
    return load_extra("opentimelineio", "otio", f"{path}: an .otio file needs OpenTimelineIO")


def _with_older_marker(node: dict[str, Any]) -> dict[str, Any]:
    """OpenTimelineIO 0.18 refuses the markers of later releases, of which only the name and the place matter here."""
    if node.get("OTIO_SCHEMA") == "Marker.3":
        return node | {"OTIO_SCHEMA": "Marker.2", "color": "RED"}
    return node


def _is_too_deep(content: object) -> bool:
    level = [content]
    for _ in range(_DEEPEST):
        holders = (each.values() if isinstance(each, dict) else each for each in level if isinstance(each, dict | list))
        level = [child for holder in holders for child in holder]
    return bool(level)


def _parsed(text: str, path: str) -> Any:
    """The nesting is checked first, since the library's parser would overflow its stack."""
    too_deep = RequestError(f"{path}: it is nested over the limit of {_DEEPEST} levels. Flatten the timeline.")
    try:
        content = json.loads(text, object_hook=_with_older_marker)
    except RecursionError:
        raise too_deep from None
    except ValueError as error:
        raise RequestError(f"{path}: it is not JSON, as an .otio file is ({error}). {_REMEDY}") from None
    if _is_too_deep(content):
        raise too_deep
    return _library(path).core.deserialize_json_from_string(json.dumps(content))


def _seconds(time: Any) -> Fraction:
    """These are timecode's seconds, in which 23.976 counts as 24."""
    rate = rate_of(time.rate)
    if rate is None or not abs(time.value / time.rate) < _LONGEST:
        raise ValueError(f"{time.value:g} frames at {time.rate:g} a second is no time")
    return Fraction(time.value).limit_denominator(1000) / nominal_rate(rate)


def _reel_in(metadata: Any) -> list[str]:
    """Each adapter keeps the reel under a key of its own."""
    tables = [metadata, *(each for each in metadata.values() if isinstance(each, Mapping))]
    values = [value for table in tables for key, value in table.items() if key.lower() in _REEL_KEYS]
    return [value for value in values if isinstance(value, str) and value]


def _files_of(clip: Any) -> list[str]:
    reference = clip.media_reference
    if hasattr(reference, "target_url_base"):
        name = f"{reference.name_prefix}####{reference.name_suffix}"
        return [unquote(f"{reference.target_url_base.rstrip('/')}/{name}")]
    if url := getattr(reference, "target_url", ""):
        return [unquote(url)]
    of_edl = clip.metadata.get("cmx_3600")
    comments = of_edl.get("comments", []) if isinstance(of_edl, Mapping) else []
    return [found[1] for each in comments if (found := re.match(r"SOURCE FILE:\s*(.+)", str(each)))]


def _add_grade(event: Event, cdl: Any) -> None:
    if not isinstance(cdl, Mapping):
        return
    if isinstance(sop := cdl.get("asc_sop"), Mapping):
        triples = (" ".join(map(str, sop.get(part) or ())) for part in ("slope", "offset", "power"))
        event.add_entry("sop", "".join(f"({triple})" for triple in triples), event.where)
    if cdl.get("asc_sat") is not None:
        event.add_entry("sat", str(cdl["asc_sat"]), event.where)


class _Shown(NamedTuple):
    """This much of an item shows. The times count from the item's own start, and transitions reach past its ends."""

    start: Fraction
    end: Fraction
    kind: Kind = "picture"
    markers: tuple[_Marker, ...] = ()  # They are those of the tracks and stacks around it, and they rise.
    is_reversed: bool = False
    fault: str | None = None

    def within(self, place: Fraction, length: Fraction, before: Fraction, after: Fraction) -> "_Shown | None":
        """Returns what shows of a child that lies at `place`, and that transitions lengthen on each side."""
        start, end = max(self.start, place - before), min(self.end, place + length + after)
        is_frozen_on_it = self.start == self.end and place <= self.start < place + length
        if start >= end and not is_frozen_on_it:
            return None
        first, last = (bisect_left(self.markers, (time, "")) for time in (place, place + length))
        markers = tuple(_Marker(time - place, name) for time, name in self.markers[first:last])
        return self._replace(start=start - place, end=end - place, markers=markers)


class _Walk:
    def __init__(self, path: str) -> None:
        self._path = path
        self._schema = _library(path).schema
        self.events: list[Event] = []

    def _inside(self, item: Any, shown: _Shown, start: Fraction) -> _Shown:
        """Returns the same in the time of the item's content, which begins at `start`."""
        scale = Fraction(1)
        for effect in item.effects:
            if not getattr(effect, "enabled", True):
                continue
            if isinstance(effect, self._schema.LinearTimeWarp):
                scale *= Fraction(effect.time_scalar).limit_denominator(10_000)
            elif isinstance(effect, self._schema.TimeEffect):
                shown = shown._replace(fault="the file does not state its speed change. Make the speed constant.")
        if not item.enabled:
            shown = shown._replace(kind="disabled")
        elif getattr(item, "kind", "") == "Audio":
            shown = shown._replace(kind="sound")
        markers = [_Marker(start + time * abs(scale), name) for time, name in shown.markers]
        markers += [_Marker(_seconds(each.marked_range.start_time), each.name) for each in item.markers]
        return shown._replace(
            start=start + shown.start * abs(scale),
            end=start + shown.end * abs(scale),
            markers=tuple(sorted(markers)),
            is_reversed=shown.is_reversed != (scale < 0),
        )

    def _add_clip(self, clip: Any, shown: _Shown) -> None:
        number = str(len(self.events) + 1)
        where, files = f"{self._path}, clip {number}", _files_of(clip)
        names = [name for name in (clip.name, *files) if name]
        event = Event(where, names, _reel_in(clip.metadata), event=number, number=number)
        event.clip_name, event.files, event.kind = clip.name, files, shown.kind
        event.markers = [marker.name for marker in clip.markers if marker.name]
        event.markers += [marker.name for marker in shown.markers if marker.name and marker.name not in event.markers]
        if isinstance(clip.media_reference, self._schema.GeneratorReference):
            event.kind = "black"
        event.seconds, event.rate = (shown.start, shown.end), rate_of(clip.duration().rate)
        if shown.is_reversed:
            event.speed, event.reverses_in_to_out = Fraction(-1), True
        if shown.fault:
            event.fault = f"{where}: {shown.fault}"
        if (whole := clip.media_reference.available_range) and not whole.start_time.value:
            event.media_seconds = _seconds(whole.duration)
        _add_grade(event, clip.metadata.get("cdl"))
        self.events.append(event)
        refuse_too_many(len(self.events), self._path)

    def _children(self, parent: Any, shown: _Shown) -> Iterator[tuple[Any, _Shown | None]]:
        children = list(parent)
        is_track = isinstance(parent, self._schema.Track)
        transitions = {at: each for at, each in enumerate(children) if isinstance(each, self._schema.Transition)}
        place = Fraction(0)
        for at, child in enumerate(children):
            if at in transitions:
                continue
            before = _seconds(transitions[at - 1].in_offset) if at - 1 in transitions else Fraction(0)
            after = _seconds(transitions[at + 1].out_offset) if at + 1 in transitions else Fraction(0)
            length = _seconds(child.duration())
            yield child, shown.within(place, length, before, after)
            if is_track:
                place += length

    def add(self, item: Any, shown: _Shown) -> None:
        start = _seconds(item.trimmed_range().start_time)
        if isinstance(item, self._schema.Clip):
            self._add_clip(item, self._inside(item, shown, start))
        elif isinstance(item, self._schema.Track | self._schema.Stack):
            # Adapters give a track a negative start to say where it lies in the programme, which trims nothing.
            inside = self._inside(item, shown, max(start, Fraction(0)))
            for child, of_child in self._children(item, inside):
                if of_child:
                    self.add(child, of_child)

    def add_root(self, root: Any) -> None:
        if isinstance(root, self._schema.SerializableCollection):
            for each in root:
                self.add_root(each)
        elif isinstance(root, self._schema.Timeline):
            self.add_root(root.tracks)
        elif hasattr(root, "trimmed_range"):
            self.add(root, _Shown(Fraction(0), _seconds(root.duration())))


def otio_events(text: str, path: str) -> list[Event]:
    walk = _Walk(path)
    faults = (_library(path).exceptions.OTIOError, ValueError, KeyError, TypeError, RuntimeError, OverflowError)
    try:
        walk.add_root(_parsed(text, path))
    except faults as error:
        where = f"{path}, after clip {len(walk.events)}" if walk.events else path
        cause = " ".join(str(error).split())[:200]
        raise RequestError(f"{where}: it is no timeline that can be read ({cause}). {_REMEDY}") from None
    return walk.events
