"""A pull is a conversion whose clips are the plates of an edit. It is planned, and reported, event by event."""

import os
from collections.abc import Iterator
from typing import Any, NamedTuple

from acesconv.convert.destinations.base import ClipPlan, FrameResult
from acesconv.convert.plan import Plan, make_plan, source_clips
from acesconv.convert.request import Request
from acesconv.editorial.event import Event
from acesconv.editorial.plates import Handles, PulledEvent, Puller
from acesconv.errors import FrameError, RequestError
from acesconv.media.clip import Clip, PlateFacts
from acesconv.media.numbering import parse_pattern
from acesconv.media.outputs import OutputName, is_folder
from acesconv.media.ranges import FrameRange, format_spans
from acesconv.media.report_files import guard_reports, write_whole
from acesconv.media.tokens import fill_path
from acesconv.notes import Note
from acesconv.tables.grid import csv_text

_COLUMNS = (
    *("event", "shot", "status", "reel", "clip_name", "source", "source_in", "source_out", "frames"),
    *("head_handle", "tail_handle", "first_frame", "last_frame", "output", "grade", "warnings", "error"),
)
Row = dict[str, Any]


def _event_row(event: Event, shot: str | None, status: str) -> Row:
    number = int(event.number) if event.number else None
    stated = {"event": number, "shot": shot, "status": status, "reel": event.reel, "clip_name": event.clip_name}
    return dict.fromkeys(_COLUMNS) | stated | {"frames": 0, "warnings": []}


def _match_columns(pulled: PulledEvent) -> Row:
    """The timecodes are the cut's, without handles. As in an EDL, the out point is the first frame not used."""
    if not pulled.match:
        return {}
    timed, used, _ = pulled.match
    source_in, source_out = (timed.counting.timecode(timed.since_midnight(each)) for each in (used.start, used.stop))
    return {
        "source": str(timed.clip),
        "reel": timed.clip.reel or pulled.cut.event.reel,
        "source_in": str(source_in),
        "source_out": str(source_out),
    }


class PullPlan(NamedTuple):
    request: Request
    events: list[PulledEvent]
    passed_over: list[Event]
    plan: Plan | None  # There is none if no event has a plate.
    source_notes: list[Note]

    @property
    def warnings(self) -> list[Note]:
        of_events = [note for each in self.events if each.plate for note in each.warnings]
        return [*self.source_notes, *of_events, *(self.plan.warnings if self.plan else ())]

    def _plate_columns(self, pulled: PulledEvent, plate: Clip) -> Row:
        assert pulled.handles
        cdl = pulled.cut.event.cdl
        return {
            "frames": plate.count,
            "head_handle": pulled.handles.head,
            "tail_handle": pulled.handles.tail,
            "grade": cdl.describe() if cdl else None,
            "warnings": list(map(str, pulled.warnings)),
        }

    def rows(self, results: list[FrameResult] | None) -> list[Row]:
        """Returns a row for each picture event. Without results, the rows say what is planned."""
        rows: dict[PlateFacts | PulledEvent, Row] = {}
        for pulled in self.events:
            row = _event_row(pulled.cut.event, pulled.shot, "failed" if pulled.error else "other chunk")
            row |= _match_columns(pulled) | {"error": pulled.error}
            if pulled.plate and pulled.plate.plate:
                rows[pulled.plate.plate] = row | self._plate_columns(pulled, pulled.plate)
            else:
                rows[pulled] = row
        if self.plan:
            labels = {each.plate.plate: each.label for each in self.events if each.plate}
            for planned, status, error in _outcomes(self.plan, results):
                assert planned.clip.plate
                row = rows[planned.clip.plate]
                name = self.plan.destination.outputs.name_of(planned.clip)
                first, last = name.frames or (None, None)
                row |= {"output": row["output"] or name.pattern, "first_frame": first, "last_frame": last}
                if not row["error"]:
                    row |= {"status": status, "error": error and f"{labels[planned.clip.plate]}: {error}"}
        return list(rows.values())

    def summary(self, results: list[FrameResult] | None) -> dict[str, Any]:
        rows = self.rows(results)
        passed_over = [_event_row(event, None, event.kind.replace("picture", "empty")) for event in self.passed_over]
        return {"ok": not any(row["error"] for row in rows), "events": rows, "passed_over": passed_over}

    def write_report(self, summary: dict[str, Any]) -> None:
        if not (path := self.request.pull.report):
            return
        rows = sorted([*summary["events"], *summary["passed_over"]], key=lambda row: row["event"] or 0)
        cells = [[_cell(row[column]) for column in _COLUMNS] for row in rows]
        write_whole(path, csv_text([_COLUMNS, *cells]).encode(errors="backslashreplace"))


def _cell(value: object) -> object:
    if isinstance(value, list):
        return " ".join(value)
    return "" if value is None else value


def _planned_error(plan: Plan, planned: ClipPlan) -> str | None:
    absent = [] if plan.destination.stand_in else [job.source for job in planned.jobs if not job.source.present]
    missing = f"{planned.clip.label(absent)}: missing. Copy it from the card." if absent else None
    return planned.refusal or planned.error or missing


def _outcomes(plan: Plan, results: list[FrameResult] | None) -> Iterator[tuple[ClipPlan, str, str | None]]:
    """Yields each clip's status and its first error."""
    if results is None:
        for planned in plan.clips:
            error = _planned_error(plan, planned)
            yield planned, "failed" if error else "planned", error
        return
    for planned, own in plan.by_clip(results):
        error = next((result.error for result in own if result.status == "failed"), None)
        is_kept = all(result.status in ("skipped", "filled") for result in own)
        yield planned, "failed" if error else "skipped" if is_kept else "converted", error


def _check_outputs(request: Request, events: list[PulledEvent]) -> None:
    """An event without a value for a token fails. An output that would serve two events refuses the request."""
    claimed: dict[str, PulledEvent] = {}
    for each in events:
        if not each.plate:
            continue
        try:
            path = fill_path(request.destination.replace("{layer}", ""), each.plate)
        except FrameError as error:
            each.fail(error)
            continue
        other = claimed.setdefault(path, each)
        if other is not each and not (request.join or is_folder(request.destination)):
            raise RequestError(f"{other.label} and {each.label} would both become {path}. Put {{shot}} in -o.")


def _check_grades(request: Request, events: list[PulledEvent]) -> None:
    if not request.pull.sidecars:
        return
    for each in events:
        if error := each.cut.event.error:
            each.fail(error)
        elif not each.cut.event.cdl and "cdl" in request.pull.sidecars:
            each.warn(Note("no-grade", "the edit gives it no grade, so it gets no CDL."))


def _numbers_beyond(name: OutputName) -> list[int]:
    """Returns the frames on disk that have a plate's name, but lie outside its range."""
    folder, file = os.path.split(name.pattern)
    if not name.frames or not (pattern := parse_pattern(file)):
        return []
    try:
        written = [pattern.number_in(each) for each in os.listdir(folder or ".")]
    except OSError:
        return []
    first, last = name.frames
    return sorted(number for number in map(int, filter(None, written)) if not first <= number <= last)


def _warn_of_leftovers(plan: Plan, events: list[PulledEvent]) -> None:
    """A shot that was trimmed, or lost its grade, leaves files of the earlier cut which would pass for this one's."""
    by_facts = {each.plate.plate: each for each in events if each.plate}
    for clip in plan.destination.outputs.clips:
        pulled, name = by_facts[clip.plate], plan.destination.outputs.name_of(clip)
        if numbers := _numbers_beyond(name):
            frames = format_spans(FrameRange(range(number, number + 1) for number in numbers).spans)
            text = f"{name.pattern} also has {frames}, which this pull does not make."
            pulled.warn(Note("left-over", f"{text} Remove what is left from an earlier cut."))
        cdl = os.path.join(os.path.dirname(name.pattern), f"{name.stem or pulled.shot}.cdl")
        if "cdl" in plan.destination.request.pull.sidecars and not pulled.cut.event.cdl and os.path.isfile(cdl):
            pulled.warn(Note("left-over", f"{cdl} is not this edit's. Remove it if it is left from an earlier cut."))


def plan_pull(request: Request) -> PullPlan:
    pull = request.pull
    puller = Puller(pull.edit, pull.events, named_by_event="{event}" in request.destination)
    sources = source_clips(request._replace(frames=None, join=False))
    puller.pull_from(sources, pull.edit_rate, Handles(*pull.handles), request.frames)
    _check_grades(request, puller.events)
    _check_outputs(request, puller.events)
    plates = [each.plate for each in puller.events if each.plate]
    plan = make_plan(request, plates) if plates else None
    if plan:
        _warn_of_leftovers(plan, puller.events)
    if pull.report:
        guard_reports(pull.report, *(sidecar.path for sidecar in (plan.sidecars if plan else ())))
    # A card holds much else, which no event misses. A disk that is not mounted may be why one fails.
    notes = [note for clip in sources for note in clip.notes if note.code == "broken-link"]
    return PullPlan(request, puller.events, puller.passed_over, plan, notes)
