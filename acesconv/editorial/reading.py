"""Reads an edit of any kind, which its content tells. Grades and pulls both come this way."""

from typing import TYPE_CHECKING

from acesconv.editorial.ale import ale_events, is_ale
from acesconv.editorial.edl import edl_events
from acesconv.editorial.event import Event
from acesconv.errors import RequestError
from acesconv.lazy import LazyModule
from acesconv.tables.text import decode_text, read_bytes

if TYPE_CHECKING:
    from acesconv.editorial import otio
else:
    otio = LazyModule("acesconv.editorial.otio")

_OTHER_EDITS = {b"\xd0\xcf\x11\xe0": "an AAF or a workbook", b"PK\x03\x04": "an archive, such as an .otioz"}
_REMEDY = "Export the edit as a CMX 3600 EDL, an ALE or an .otio file."


def events_in(text: str, path: str) -> list[Event]:
    if text.lstrip().startswith("{") or path.lower().endswith(".otio"):
        return otio.otio_events(text, path)
    return ale_events(text, path) if is_ale(text) else edl_events(text, path)


def read_edit(path: str) -> list[Event]:
    content = read_bytes(path)
    for signature, kind in _OTHER_EDITS.items():
        if content.startswith(signature):
            raise RequestError(f"{path}: it is {kind}, which is not read. {_REMEDY}")
    text = decode_text(content, path)
    if text.lstrip().startswith("<"):
        raise RequestError(f"{path}: it is XML, which is not read as an edit. {_REMEDY}")
    events = events_in(text, path)
    if all(event.kind == "comment" for event in events):
        raise RequestError(f"{path}: it lists no event. {_REMEDY}")
    return events
