"""What tokens and header edits need to know of a job."""

import os

from acesconv.files.streams import is_stream
from acesconv.formats.attributes import Attribute
from acesconv.formats.dpx.metadata import FILE_NAME
from acesconv.formats.format import Format
from acesconv.formats.frame import Frame, Part
from acesconv.image.header_edits import HeaderEdits, edited
from acesconv.media.outputs import Job
from acesconv.media.tokens import TokenValues
from acesconv.notes import Note
from acesconv.pipeline.route import Route


def place_of(job: Job) -> TokenValues:
    clip = job.clip
    first = last = job.number
    if job.number is not None and job.source.number is not None:
        renumbering = job.number - job.source.number
        first = clip.spans[0].numbers.start + renumbering
        last = clip.spans[-1].numbers[-1] + renumbering
    return TokenValues(clip.name, clip.folder_name, job.number, first, last)


def grade_of(job: Job, route: Route) -> str:
    """Its looks and stages, as --dry-run shows them but for their files' folders."""
    return "; ".join(stage.caption for stage in route.stages(job.clip.grade_names))


def with_file_name(parts: list[Part], frame: Frame, job: Job, file_format: Format) -> list[Part]:
    """A DPX that states its own name gives a DPX that does."""
    if not frame.states_file_name or file_format is not frame.format or is_stream(job.output):
        return parts
    name = {FILE_NAME: Attribute.of_text(os.path.basename(job.output))}
    return [part._replace(attributes=part.attributes | name) for part in parts]


def with_header_edits(
    parts: list[Part], edits: HeaderEdits, job: Job, route: Route, file_format: Format, notes: list[Note]
) -> list[Part]:
    if edits == HeaderEdits():
        return parts
    place, grade = place_of(job), grade_of(job, route)
    shared = parts[0].attributes
    first = edited(shared, edits, place, grade, file_format, notes)
    # Later parts follow the first: OpenEXR wants one timecode in all, and they seldom repeat its other attributes.
    changed = {name: attribute for name, attribute in first.items() if shared.get(name) != attribute}
    only_unset = HeaderEdits(unset=edits.unset)
    others = [edited(part.attributes, only_unset, place, grade, file_format, []) | changed for part in parts[1:]]
    return [part._replace(attributes=attributes) for part, attributes in zip(parts, [first, *others], strict=True)]
