"""An output's part gets its windows, its pixel aspect and its edited attributes here."""

from __future__ import annotations

import os
from fractions import Fraction
from typing import TYPE_CHECKING, NamedTuple

from acesconv.convert.request import Request
from acesconv.errors import FrameError, RequestError
from acesconv.files.streams import is_stream
from acesconv.formats.attributes import Attribute, numbers_of
from acesconv.formats.dpx.metadata import FILE_NAME
from acesconv.formats.format import Format
from acesconv.formats.frame import Frame, Part, Window
from acesconv.formats.standard_attributes import is_pixel_aspect, reel_name, stated_rate
from acesconv.formats.timecode import counted_on, timecode_attribute
from acesconv.image.header_edits import HeaderEdits, edited
from acesconv.lazy import LazyModule
from acesconv.media.clip import Clip
from acesconv.media.outputs import Job
from acesconv.media.tokens import TokenValues, fill_path, has_tokens
from acesconv.notes import Note
from acesconv.pipeline.route import Route
from acesconv.timecode import Timecode, nominal_rate

if TYPE_CHECKING:
    from acesconv.image.geometry import placement
    from acesconv.image.geometry.fdl.template import FramedCanvas
else:
    placement = LazyModule("acesconv.image.geometry.placement")

_ASPECT = "pixelAspectRatio"


class Framing(NamedTuple):
    """The windows are the output's. Without a reformat, its pixels lie where the source's do."""

    part: Part  # the source's, but with the output's windows and pixel aspect
    covered: Window | None  # where the source gives pixels to its data window
    picture: Window  # the display window, less any padding
    aspect: Fraction
    placed: placement.Placement | None
    notes: tuple[Note, ...] = ()

    @property
    def is_padded(self) -> bool:
        return self.covered != self.part.data

    @property
    def by_fdl(self) -> FramedCanvas | None:
        return self.placed.framed if self.placed else None

    @property
    def is_resampled(self) -> bool:
        return self.placed is not None and not self.placed.only_moves


def _source_aspect(request: Request, frame: Frame, part: Part) -> Fraction:
    """This is the simple fraction that a header's float stands for."""
    (stated,) = numbers_of(frame.parts[0].attributes | part.attributes, _ASPECT, "float") or (1.0,)
    aspect = request.reformat.pixel_aspect or stated
    return Fraction(aspect).limit_denominator(10_000) if is_pixel_aspect(aspect) else Fraction(1)


def _by_fdl(request: Request, clip: Clip, part: Part, aspect: Fraction) -> tuple[FramedCanvas | None, list[Note]]:
    files = request.reformat.fdl
    if not files:
        return None, []
    try:
        framer = files.framer(tuple(fill_path(path, clip) for path in files.paths))
    except RequestError as error:
        if any(map(has_tokens, files.paths)):  # The file is this clip's own, and stops no other.
            raise FrameError(str(error)) from None
        raise
    # Most headers say 1 whatever the lens was.
    squeeze = aspect if request.reformat.pixel_aspect or aspect != 1 else None
    return framer.frame(part.display.size, squeeze, (clip.name, *clip.grade_names))


def _placed(
    request: Request, frame: Frame, part: Part, aspect: Fraction, framed: FramedCanvas | None
) -> placement.Placement:
    extent = placement.around([part.display, *(each.data for each in frame.parts)])
    try:
        return placement.place(request.reformat, part.display, part.data, aspect, extent, framed)
    except RequestError as error:
        raise RequestError(f"{frame.label}: {error}") from None


def _exr_data_window(request: Request, display: Window, picture: Window, covered: Window | None) -> Window:
    is_padded = request.reformat.fit or picture != display
    if is_padded or request.background or request.overlays.draws:  # These need pixels to be in.
        return placement.around([display, covered or display])
    return covered or Window(display.x, display.y, 1, 1)  # it cannot be empty


def framing_of(request: Request, clip: Clip, frame: Frame, part: Part, is_exr: bool) -> Framing:
    source_aspect = aspect = _source_aspect(request, frame, part)
    display = picture = part.display
    covered: Window | None = part.data
    placed = None
    by_fdl, notes = _by_fdl(request, clip, part, source_aspect)
    if request.reformat.changes_windows:
        placed = _placed(request, frame, part, source_aspect, by_fdl)
        display, picture, covered, aspect = placed.display, placed.picture, placed.data, placed.aspect
    data = _exr_data_window(request, display, picture, covered) if is_exr else display
    attributes = part.attributes
    if request.reformat.pixel_aspect or aspect != source_aspect:
        attributes = attributes | {_ASPECT: Attribute.of("float", float(aspect))}
    framed = part._replace(data=data, display=display, attributes=attributes)
    return Framing(framed, covered.overlap(data) if covered else None, picture, aspect, placed, tuple(notes))


def token_values_of(job: Job) -> TokenValues:
    clip = job.clip
    first = last = job.number
    if job.number is not None and job.source.number is not None:
        renumbering = job.number - job.source.number
        first = clip.spans[0].numbers.start + renumbering
        last = clip.spans[-1].numbers[-1] + renumbering
    return TokenValues(clip, job.number, first, last)


def grade_of(job: Job, route: Route) -> str:
    """These are the job's looks and stages, as --dry-run shows them but for their files' folders."""
    return "; ".join(stage.caption for stage in route.stages(job.clip.grade_names))


def with_file_name(parts: list[Part], frame: Frame, job: Job, file_format: Format) -> list[Part]:
    """A DPX that states its own name gives a DPX that does."""
    if not frame.states_file_name or file_format is not frame.format or is_stream(job.output):
        return parts
    name = {FILE_NAME: Attribute.of_text(os.path.basename(job.output))}
    return [part._replace(attributes=part.attributes | name) for part in parts]


def _with_plate_facts(parts: list[Part], job: Job) -> list[Part]:
    """A plate gets the reel, the rate and the timecode by which it was found, where its source states none."""
    plate, stated = job.clip.plate, parts[0].attributes
    if not plate:
        return parts
    added = {}
    if plate.reel and not reel_name(stated):
        added["reelName"] = Attribute.of_text(plate.reel)
    if not stated_rate(stated):
        added["framesPerSecond"] = Attribute.of("rational", plate.rate.numerator, plate.rate.denominator)
    if plate.first_timecode is not None:
        count = plate.first_timecode + (job.source.number or 0)
        midnight = Timecode(drop_frame=plate.drop_frame)
        added["timeCode"] = timecode_attribute(counted_on(midnight, count, nominal_rate(plate.rate)))
    return [part._replace(attributes=part.attributes | added) for part in parts]


def with_header_edits(
    parts: list[Part], edits: HeaderEdits, job: Job, route: Route, file_format: Format, notes: list[Note]
) -> list[Part]:
    parts = _with_plate_facts(parts, job)
    if edits == HeaderEdits():
        return parts
    values, grade = token_values_of(job), grade_of(job, route)
    shared = parts[0].attributes
    first = edited(shared, edits, values, grade, file_format, notes)
    # Later parts follow the first: OpenEXR wants one timecode in all, and they seldom repeat its other attributes.
    changed = {name: attribute for name, attribute in first.items() if shared.get(name) != attribute}
    only_unset = HeaderEdits(unset=edits.unset)
    others = [edited(part.attributes, only_unset, values, grade, file_format, []) | changed for part in parts[1:]]
    return [part._replace(attributes=attributes) for part, attributes in zip(parts, [first, *others], strict=True)]
