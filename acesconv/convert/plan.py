"""A request becomes a plan here, and a wrong one is refused, before anything is written."""

from __future__ import annotations

from collections.abc import Callable
from contextlib import suppress
from functools import cache
from itertools import groupby, islice
from typing import TYPE_CHECKING, NamedTuple

from acesconv.convert.destinations.base import ClipPlan, ClipResults, Destination, FrameResult
from acesconv.convert.destinations.frame_files import FrameFiles
from acesconv.convert.layer_choice import split_by_layer
from acesconv.convert.request import Request
from acesconv.engine.threads import allowed_threads
from acesconv.errors import FrameError, RequestError
from acesconv.files.guard import guard_frames
from acesconv.files.streams import is_stream
from acesconv.formats.format import Format
from acesconv.formats.registry import format_named
from acesconv.formats.standard_attributes import stated_rate
from acesconv.image.output_form import choose_form, format_named_by
from acesconv.lazy import LazyModule
from acesconv.media.clip import Clip
from acesconv.media.finding import find_clips, find_clips_in_order
from acesconv.media.outputs import Chunk, Job, is_folder
from acesconv.media.ranges import format_spans
from acesconv.media.tokens import CLIP_TOKENS, idle_token
from acesconv.native import engine_name
from acesconv.notes import Note
from acesconv.pipeline.encodings.encoding import ACES, CAMERA_RAW
from acesconv.pipeline.route import Route

if TYPE_CHECKING:
    from acesconv.convert import plate_sidecars, sidecars
    from acesconv.convert.destinations import movies
    from acesconv.pipeline.amf import applying as amf_applying
else:
    movies = LazyModule("acesconv.convert.destinations.movies")
    plate_sidecars = LazyModule("acesconv.convert.plate_sidecars")
    sidecars = LazyModule("acesconv.convert.sidecars")
    amf_applying = LazyModule("acesconv.pipeline.amf.applying")


class Plan(NamedTuple):
    request: Request
    route: Route
    destination: Destination
    clips: list[ClipPlan]  # They are those of this chunk.
    amf_report: list[str]  # The lines say which transforms of --amf are used.
    sidecars: list[sidecars.SidecarFile]
    engine: str
    threads: int
    warnings: list[Note]

    @property
    def jobs(self) -> list[Job]:
        return [job for each in self.clips for job in each.jobs]

    def by_clip(self, results: list[FrameResult]) -> ClipResults:
        rest = iter(results)
        return [(planned, list(islice(rest, len(planned.jobs)))) for planned in self.clips]


def _asked_format(request: Request) -> Format | None:
    destination = request.destination
    typed = format_named(request.format) if request.format else None
    if is_folder(destination) or (typed and is_stream(destination)):
        return typed
    named = format_named_by(destination, takes_movies=True)
    if typed not in (None, named):
        raise RequestError(f"{destination}: its extension is not that of --format {typed}. Drop one.")
    return named


def source_clips(request: Request) -> list[Clip]:
    fps = stated_rate({"framesPerSecond": request.header.fps}) if request.header.fps else None
    find = find_clips_in_order if request.join else find_clips
    if request.pinned:
        clips = request.pinned.clips
    elif request.pull.edit:  # An edit says which clips it means, so movies count wherever they lie.
        clips = find_clips(request.sources, None, request.recursive, request.destination, fps=fps, movies="always")
    else:
        clips = find(request.sources, request.frames, request.recursive, request.destination, fps=fps)
    for clip in clips:
        clip.assumed_rate = clip.plate.rate if clip.plate else fps
    took_tags = [clip.overrule_tags(request.source_range, request.ycbcr) for clip in clips]
    if request.ycbcr and clips and not any(took_tags):
        clips[0].notes.append(Note("unused-option", "--ycbcr has no effect here. It is for movies that are read."))
    return clips


def _destination(request: Request, route: Route, clips: Callable[[], list[Clip]]) -> Destination:
    asked = _asked_format(request)
    if asked.is_movie if asked else request.codec:
        return movies.Movies(request, route, split_by_layer(request, clips(), holds_data=False), asked)
    form = choose_form(route.target, asked, request.bits, request.compression) if request.target else None
    file_format = form.format if form else asked
    split = split_by_layer(request, clips(), holds_data=not file_format or file_format.holds_layers)
    return FrameFiles(request, route, split, file_format, form)


def _refuse_if_no_encoding_is_known(planned: list[ClipPlan]) -> None:
    if any(each.recipe for each in planned):
        return
    for each in planned:
        if each.lacks_encoding:
            raise RequestError(each.lacks_encoding)


def _refusal(route: Route, clip: Clip) -> str | None:
    """A file that a token names is this clip's alone. Any other grade that it lacks stops the whole job."""
    try:
        route.for_clip(clip)
    except FrameError as error:
        return error.named(str(clip))
    return None


def _planned(destination: Destination, clips: list[ClipPlan]) -> list[ClipPlan]:
    """What does not suit one plate of a pull fails that plate. What suits none is a mistake in the request."""
    planned, mistakes = [], []
    for each in clips:
        try:
            planned.append(each if each.refusal else destination.plan_clip(each.jobs))
        except RequestError as error:
            mistakes.append(error)
            if not each.clip.plate or len(mistakes) == len(clips):
                raise mistakes[0] from None
            planned.append(each._replace(refusal=str(error)))
    return planned


def _amf_findings(amfs: amf_applying.AmfInputs, planned: list[ClipPlan]) -> tuple[list[str], list[Note]]:
    """Returns a line for each transform of each AMF that is used, and the warnings about them."""
    users: dict[amf_applying.AmfInput, list[ClipPlan]] = {}
    for each in planned:
        with suppress(FrameError):
            users.setdefault(amfs.of(each.clip), []).append(each)
    lines, warnings = [], []
    for amf, own in users.items():
        sources = [each.recipe.explanation.identity.encoding for each in own if each.recipe]
        lines += [f"{amf.path}: {line}" if len(users) > 1 else line for line in amf.report(sources)]
        warnings += amf.warnings_for([each.clip for each in own])
    return lines, warnings


def _warnings(request: Request, destination: Destination) -> list[Note]:
    outputs = destination.outputs
    warnings = []
    for clip in outputs.clips:
        warnings += clip.notes
        if not clip.repeats_a_source and (gaps := clip.gaps()):
            warnings.append(Note("sequence-gaps", f"{clip}: there are gaps: {format_spans(gaps)} missing."))
    warnings += destination.warnings()
    if token := idle_token(request.destination):
        known = ", ".join(f"{{{name}}}" for name in CLIP_TOKENS)
        text = f"{request.destination}: {token} is taken as text. A path takes {known}."
        warnings.append(Note("unknown-token", text))
    if outputs.merges_clips:
        text = f"{len(outputs.clips)} sequences are merged into {request.destination}."
        warnings.append(Note("merged-sequences", text))
    return warnings


def _unused_raw_options(request: Request, planned: list[ClipPlan]) -> list[Note]:
    encodings = [each.recipe.explanation.identity.encoding for each in planned if each.recipe]
    if not encodings or any(each.name.startswith(CAMERA_RAW) for each in encodings):
        return []
    given = {"--camera": request.settings.camera, "--white-balance": request.settings.white_balance}
    text = "has no effect here. It is for raw stills that are read without --from."
    return [Note("unused-option", f"{option} {text}") for option, value in given.items() if value]


def make_plan(request: Request, plates: list[Clip] | None = None) -> Plan:
    """A pull gives its plates, which then stand for the request's sources."""
    engine = engine_name()
    amfs = None
    clips = cache(lambda: plates or source_clips(request))  # A mistake in the options is told before a tree is walked.
    target = request.target or ACES.name  # A route needs a target, even where each frame will choose its own.
    if request.amf:
        amfs = amf_applying.AmfInputs(request.amf, request.source_encoding, target, request.stages, request.settings)
        route = amfs.route(clips)
    else:
        route = Route(request.source_encoding, target, request.stages, request.settings)
    destination = _destination(request, route, clips)
    jobs = destination.outputs.jobs(request.chunk or Chunk())
    by_clip = [
        ClipPlan(clip, list(group), refusal=_refusal(route, clip))
        for clip, group in groupby(jobs, lambda job: job.clip)
    ]
    planned = _planned(destination, by_clip)
    planned = destination.plan_outputs(planned)
    # Only now is all known that the conversion reads.
    guard_frames(dict.fromkeys(job.output for job in jobs), request.may_replace)
    _refuse_if_no_encoding_is_known(planned)
    files = []
    if request.write_amf or request.pull.edit:
        planner = plate_sidecars.PlateSidecars if request.pull.edit else sidecars.Sidecars
        files = planner(destination, route, amfs).plan(planned)
    amf_report, amf_warnings = _amf_findings(amfs, planned) if amfs else ([], [])
    warnings = [*_warnings(request, destination), *amf_warnings]
    warnings += _unused_raw_options(request, planned)
    warnings += [warning for each in planned for warning in each.warnings]
    threads = request.threads or allowed_threads()
    return Plan(request, route, destination, planned, amf_report, files, engine, threads, warnings)
