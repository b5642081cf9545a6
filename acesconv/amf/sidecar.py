"""Writes the AMF that goes with converted frames."""

import os

from acesconv.amf.applying import AmfInput
from acesconv.amf.record import record
from acesconv.amf.writing import amf_file
from acesconv.files.atomic import write_whole
from acesconv.pipeline.encodings.encoding import Encoding
from acesconv.pipeline.route import Route
from acesconv.sequences.jobs import Job
from acesconv.sequences.patterns import split_name


def write_amf(
    path: str, route: Route, read: AmfInput | None, source: Encoding, first: Job, last_number: int | None
) -> None:
    """`first` and `last_number` are of the whole clip, of which this run may have made only a chunk."""
    folder = os.path.dirname(path) or "."
    inside, name = os.path.split(os.path.relpath(first.output, folder))
    clip = os.path.splitext(name)[0]
    frames = None
    parts = split_name(name)
    if parts and first.number is not None and last_number is not None:
        head, digits, tail = parts
        clip = head.rstrip("._- ")
        name = head + "#" * len(digits) + tail
        frames = (first.number, last_number)
    transforms = record(route, read, source, first.clip_names, folder)
    write_whole(path, amf_file(transforms, clip, os.path.join(inside, name), frames))
