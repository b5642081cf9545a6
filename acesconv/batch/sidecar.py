"""Writes the AMF that goes with converted frames."""

import os
from pathlib import Path

from acesconv.batch.jobs import all_jobs
from acesconv.batch.patterns import split_name
from acesconv.batch.request import Request
from acesconv.batch.sequences import Sequence
from acesconv.errors import RequestError
from acesconv.images.atomic import write_whole
from acesconv.images.form import EXTENSIONS, Form
from acesconv.looks.amf import amf_file
from acesconv.pipeline.amf_record import record
from acesconv.pipeline.encodings import Encoding
from acesconv.pipeline.route import Route


def refuse_unwritable_amf(request: Request, sequences: list[Sequence]) -> None:
    path = request.write_amf or ""
    # Which also keeps it from replacing a frame, a grade or a LUT.
    if not path.lower().endswith((".amf", ".xml")) or os.path.isdir(path):
        raise RequestError(f"{path}: an AMF is written as a file that ends .amf or .xml. Name one.")
    folder = next(each for each in Path(path).absolute().parents if os.path.exists(each))
    if not (folder.is_dir() and os.access(folder, os.W_OK)):
        raise RequestError(f"{path}: {folder} is not a folder that can be written to. Name another place.")
    if len(sequences) > 1:
        raise RequestError(f"{path}: an AMF describes one clip, not {len(sequences)}. Convert each by itself.")
    if os.path.exists(path):
        if request.amf and os.path.samefile(path, request.amf):
            raise RequestError(f"{path}: this is the AMF being read, and a source is never replaced. Name another.")
        # The tasks of a farm job all write the same one.
        if not (request.overwrite or request.resume or request.chunk):
            raise RequestError(f"{path}: it already exists. Pass --overwrite or --resume.")


def write_amf(request: Request, route: Route, source: Encoding, sequences: list[Sequence], form: Form) -> None:
    path, jobs = request.write_amf or "", all_jobs(request, sequences, EXTENSIONS[form.format])
    folder = os.path.dirname(path) or "."
    inside, name = os.path.split(os.path.relpath(jobs[0].output, folder))
    clip, frames = os.path.splitext(name)[0], None
    if (parts := split_name(name)) and jobs[0].number is not None and jobs[-1].number is not None:
        head, digits, tail = parts
        clip, name, frames = head.rstrip("._- "), head + "#" * len(digits) + tail, (jobs[0].number, jobs[-1].number)
    transforms = record(route, source, jobs[0].clip_names, folder)
    write_whole(path, amf_file(transforms, clip, os.path.join(inside, name), frames))
