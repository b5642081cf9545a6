"""A request becomes a plan here, and a wrong one is refused, before anything is written."""

from __future__ import annotations

from itertools import groupby
from typing import TYPE_CHECKING, NamedTuple

from acesconv.convert.destinations.base import ClipPlan, Destination
from acesconv.convert.destinations.frame_files import FrameFiles
from acesconv.convert.request import Request
from acesconv.engine.threads import allowed_threads
from acesconv.errors import RequestError
from acesconv.files.guard import guard_frames
from acesconv.files.streams import is_stream
from acesconv.formats.format import Format
from acesconv.formats.registry import format_named
from acesconv.image.output_form import choose_form, format_named_by
from acesconv.lazy import LazyModule
from acesconv.media.clip import Clip
from acesconv.media.finding import find_clips
from acesconv.media.outputs import Chunk, Job, idle_token, is_folder
from acesconv.media.ranges import format_spans
from acesconv.native import engine_name
from acesconv.notes import Note
from acesconv.pipeline.encodings.encoding import ACES, Encoding
from acesconv.pipeline.route import Route

if TYPE_CHECKING:
    from acesconv.convert import amf_sidecar
    from acesconv.convert.destinations import movies
    from acesconv.pipeline.amf import applying as amf_applying
else:
    movies = LazyModule("acesconv.convert.destinations.movies")
    amf_sidecar = LazyModule("acesconv.convert.amf_sidecar")
    amf_applying = LazyModule("acesconv.pipeline.amf.applying")


class Plan(NamedTuple):
    request: Request
    route: Route
    destination: Destination
    clips: list[ClipPlan]  # They are those of this chunk.
    amf: amf_applying.AmfInput | None
    amf_output: amf_sidecar.AmfOutput | None
    engine: str
    threads: int
    warnings: list[Note]

    @property
    def jobs(self) -> list[Job]:
        return [job for each in self.clips for job in each.jobs]

    @property
    def first_encoding(self) -> Encoding | None:
        """This is the encoding of the first frame that can be converted."""
        return next((each.recipe.explanation.identity.encoding for each in self.clips if each.recipe), None)


def _asked_format(request: Request) -> Format | None:
    destination = request.destination
    typed = format_named(request.format) if request.format else None
    if is_folder(destination) or (typed and is_stream(destination)):
        return typed
    named = format_named_by(destination, takes_movies=True)
    if typed not in (None, named):
        raise RequestError(f"{destination}: its extension is not that of --format {typed}. Drop one.")
    return named


def _clips(request: Request) -> list[Clip]:
    if request.pinned:
        return request.pinned.clips
    return find_clips(request.sources, request.frames, request.recursive, request.destination)


def _destination(request: Request, route: Route) -> Destination:
    asked = _asked_format(request)
    if asked.is_movie if asked else request.codec:
        return movies.Movies(request, route, _clips(request), asked)
    form = choose_form(route.target, asked, request.bits, request.compression) if request.target else None
    return FrameFiles(request, route, _clips(request), form.format if form else asked, form)


def _refuse_if_no_encoding_is_known(planned: list[ClipPlan]) -> None:
    if any(each.recipe for each in planned):
        return
    for each in planned:
        if each.lacks_encoding:
            raise RequestError(each.lacks_encoding)


def _amf_output(
    path: str, route: Route, read: amf_applying.AmfInput | None, destination: Destination
) -> amf_sidecar.AmfOutput:
    request, outputs = destination.request, destination.outputs
    if len(outputs.clips) > 1:
        raise RequestError(f"{path}: an AMF describes one clip, not {len(outputs.clips)}. Convert each by itself.")
    if not request.target:
        raise RequestError(f"{path}: an AMF records the way to an encoding. Name it with --to.")
    first, last = outputs.ends(outputs.clips[0])
    is_shared = request.chunk is not None
    return amf_sidecar.AmfOutput(
        path, route, read, first, last, request.may_replace, is_shared, destination.originals.refuse_replacing
    )


def _warnings(request: Request, destination: Destination) -> list[Note]:
    outputs = destination.outputs
    warnings = []
    for clip in outputs.clips:
        warnings += clip.notes
        if gaps := clip.gaps():
            warnings.append(Note("sequence-gaps", f"{clip}: there are gaps: {format_spans(gaps)} missing."))
    warnings += destination.warnings()
    if token := idle_token(request.destination):
        text = f"{request.destination}: {token} is taken as text. An output takes {{name}} and {{folder}}."
        warnings.append(Note("unknown-token", text))
    if outputs.merges_clips:
        text = f"{len(outputs.clips)} sequences are merged into {request.destination}."
        warnings.append(Note("merged-sequences", text))
    return warnings


def make_plan(request: Request) -> Plan:
    engine = engine_name()
    amf = None
    target = request.target or ACES.name  # A route needs a target, even where each frame will choose its own.
    if request.amf:
        amf = amf_applying.AmfInput(request.amf, request.source_encoding, target, request.settings)
        route = amf.route(request.stages)
    else:
        route = Route(request.source_encoding, target, request.stages, request.settings)
    destination = _destination(request, route)
    jobs = destination.outputs.jobs(request.chunk or Chunk())
    by_clip = [list(group) for _, group in groupby(jobs, lambda job: job.clip)]
    for first, *_ in by_clip:
        route.stages(first.clip.grade_names)  # A clip without its grade stops the job, even if no frame of it opens.

    planned = [destination.plan_clip(each) for each in by_clip]
    # Only now is all known that the conversion reads.
    guard_frames(dict.fromkeys(job.output for job in jobs), request.may_replace)
    _refuse_if_no_encoding_is_known(planned)
    amf_output = _amf_output(request.write_amf, route, amf, destination) if request.write_amf else None
    warnings = _warnings(request, destination)
    if amf:
        warnings += amf.warnings_for(destination.outputs.clips)
    warnings += [warning for each in planned for warning in each.warnings]
    threads = request.threads or allowed_threads()
    plan = Plan(request, route, destination, planned, amf, amf_output, engine, threads, warnings)
    if amf_output:
        amf_output.guard(plan.first_encoding)
    return plan
