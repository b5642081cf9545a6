"""Where the output is a folder within the source tree, tells a shot that lies there from an earlier run's output."""

import os
from functools import cache

from acesconv.errors import FrameError, RequestError
from acesconv.files.inputs import own_inputs
from acesconv.formats.opening import open_frame
from acesconv.frames.stamp import content_of, read_stamp
from acesconv.sequences.jobs import Job


def _is_original(job: Job, target: str | None) -> bool:
    """An earlier output has our stamp, and is in the target's encoding or else was made from this very source."""
    try:
        with own_inputs(), open_frame(job.output) as output:
            stamp = read_stamp(output.parts[0].attributes)
    except (FrameError, OSError):  # absent, or too damaged to be worth keeping
        return False
    if stamp is None:
        return True
    try:
        with open_frame(job.source.path) as source:
            if target is None:  # the source's encoding is kept
                source_stamp = read_stamp(source.parts[0].attributes)
                target = source_stamp.encoding if source_stamp else stamp.encoding
            return stamp.encoding != target and stamp.source != content_of(source).hash
    except (FrameError, OSError):  # so nothing will be written
        return False


def refuse_replacing_originals(jobs: list[Job], unread_folders: list[str], target: str | None) -> None:
    real_folder = cache(os.path.realpath)
    beginnings = tuple(os.path.join(folder, "") for folder in unread_folders)
    for job in jobs:
        folder = os.path.join(real_folder(os.path.dirname(job.output)), "")
        if folder.startswith(beginnings) and _is_original(job, target):
            raise RequestError(
                f"{job.output}: it lies in the source tree, and is not an earlier output of this conversion. "
                "Choose another output, or remove it."
            )
