"""The options of `pull`: its own, and those of every conversion."""

import re
from fractions import Fraction
from typing import Annotated, Any, Literal, TypedDict

from acesconv.convert.request import Request
from acesconv.errors import RequestError
from acesconv.files.streams import is_stream
from acesconv.formats.standard_attributes import stated_rate
from acesconv.media.ranges import FrameRange, parse_range
from acesconv.options import common
from acesconv.options.common import FilePath, FrameList
from acesconv.options.conversion import BITS, CONVERSION, DESTINATION, ConvertOptions, request_from
from acesconv.options.option import BadValueError, Option, OptionTable, section

_FIRST_FRAME = 1001
_Sidecar = Literal["cdl", "amf"]
_OTHER_HELP = {
    "fps": "The edit's rate, where the clips do not settle it.",
    "start-frame": f"The number of each plate's first frame, handle included; or timecode.  [default: {_FIRST_FRAME}]",
    "recursive": "A pull always searches subfolders.",
    "dry-run": "Show the matches as a table, and write no plate.",
}


def _handles(text: str) -> tuple[int, int]:
    if not (found := re.fullmatch(r"\s*([0-9]{1,6})\s*(?:,\s*([0-9]{1,6})\s*)?", text)):
        raise BadValueError(f"{text[:80]!r} is not a number of frames, such as 8, or two, such as 8,12")
    return int(found[1]), int(found[2] or found[1])


def _events(text: str) -> FrameRange:
    try:
        return parse_range(text)
    except RequestError:
        raise BadValueError(f"{text[:80]!r} is not a list of events' numbers, such as 1,5-9") from None


def _report(path: str) -> str:
    if path and not path.lower().endswith((".csv", ".txt")) and not is_stream(path):
        raise BadValueError(f"{path!r} does not end .csv, and the report is CSV. --json prints JSON")
    return path


class _Pulling(TypedDict, total=False):
    handles: Annotated[
        int | tuple[int, int] | str | None,
        Option("--handles", "Frames to add at each end.", metavar="N|HEAD,TAIL", parse=_handles, default="0"),
    ]
    events: Annotated[
        FrameList, Option("--events", "Only these events: 1,5-9.", metavar="RANGE", parse=_events, is_gate=True)
    ]
    sidecar: Annotated[
        _Sidecar | list[_Sidecar] | tuple[_Sidecar, ...] | None,
        Option(
            "--sidecar",
            "Write the event's grade beside its plate, unapplied; repeatable.",
            choices=("cdl", "amf"),
            repeats=True,
            sets="sidecars",
        ),
    ]
    report: Annotated[
        FilePath, Option("--report", "List every event in this table.", "path", "FILE.csv", parse=_report)
    ]


class PullOptions(_Pulling, ConvertOptions, total=False):
    """The keywords of `pull`."""


_DESTINATION = DESTINATION._replace(
    help="A pattern ('plates/{shot}/{shot}.####.exr'), a folder/, or a movie ('{shot}.mov'). {shot} is the event's "
    "marker or its clip's name, and {event} its number."
)
PULL = OptionTable(
    "pull",
    (
        *(_DESTINATION, common.source_encoding(), common.target(default="aces"), BITS),
        *section("The edit", _Pulling),
        *(row._replace(help=_OTHER_HELP.get(row.key, row.help)) for row in CONVERSION),
    ),
)


def pull_request(**values: Any) -> Request:
    """Here --fps is the edit's rate, which replaces no clip's own."""
    fps = values.pop("fps")
    values = PULL.for_work(values)
    rate: Fraction | None = stated_rate({"framesPerSecond": fps}) if fps else None
    request = request_from(**values, edit_rate=rate)._replace(recursive=True)
    return request._replace(start_frame=_FIRST_FRAME) if request.start_frame is None else request
