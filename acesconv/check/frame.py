"""Checks one frame: its header, its tags and every pixel."""

import os
import re
import sys
from collections.abc import Iterable
from dataclasses import dataclass, field

from acesconv.check.exr_rules import container_faults, vfx_faults
from acesconv.check.header_rules import format_faults, tag_faults
from acesconv.check.manifest import sha256_of
from acesconv.check.outline import Outline, exr_header_in, outline_of
from acesconv.check.pixel_rules import pixel_faults
from acesconv.check.profiles import Profile
from acesconv.check.rules import MISSING, Fault
from acesconv.check.survey import survey_pixels
from acesconv.errors import FrameError
from acesconv.formats.attributes import numbers_of
from acesconv.formats.depths import depth_label
from acesconv.formats.opening import open_file
from acesconv.formats.source_file import SourceFile
from acesconv.formats.window import Window
from acesconv.frames.stamp import has_broken_seal
from acesconv.pipeline.encodings.catalogue import Catalogue
from acesconv.sequences.sequence import SourceFrame


@dataclass
class CheckedFrame:
    """A frame's faults, and the facts that are compared along its sequence."""

    source: SourceFrame
    faults: list[Fault] = field(default_factory=list)
    display: Window | None = None
    data: Window | None = None
    channels: str | None = None
    timecode: int | None = None
    rate: float | None = None
    pixel_digest: str | None = None
    checksum: str | None = None  # of the whole file

    def add_distinct(self, faults: Iterable[Fault]) -> None:
        """Several parts may have the same fault."""
        self.faults += dict.fromkeys(faults)


def _note_facts(outline: Outline, checked: CheckedFrame) -> None:
    checked.display = outline.part.display
    checked.data = outline.part.data
    checked.rate = outline.rate
    channels = [
        f"{name} ({depth_label(depth)})"
        for part in outline.frame.parts
        for name, depth in sorted(part.channels.items())
    ]
    # Interned, so that a long sequence of many-layered frames holds the list once.
    checked.channels = sys.intern(", ".join(channels))
    if timecode := numbers_of(outline.part.attributes, "timeCode", "timecode"):
        checked.timecode = timecode[0]


def _check_file(file: SourceFile, profile: Profile, catalogue: Catalogue, checked: CheckedFrame) -> None:
    """Adds to `checked` as it goes, so that what was found stands if the rest cannot be read."""
    if not file.size:
        checked.faults.append(Fault("empty-frame", "the file is empty"))
        return
    header = exr_header_in(file)
    if header and profile.name == "container":
        checked.add_distinct(container_faults(header))
    elif header and profile.name == "vfx":
        checked.add_distinct(vfx_faults(header))
    outline = outline_of(file, header)
    _note_facts(outline, checked)
    checked.add_distinct(format_faults(outline, profile))
    broken = {fault.rule for fault in checked.faults}
    checked.add_distinct(tag_faults(outline, profile, catalogue, broken))
    if not outline.decodable:
        return
    if has_broken_seal(outline.frame):
        checked.faults.append(Fault("damaged", "its bytes are not those that acesconv wrote"))
    has_right_format = outline.frame.format in profile.formats
    limits = profile.code_limits.get(outline.depth) if has_right_format else None
    survey = survey_pixels(outline, limits)
    checked.pixel_digest = survey.digest
    if has_right_format:
        checked.faults += pixel_faults(survey, profile, outline.depth)


def _unreadable(error: Exception) -> Fault:
    if not isinstance(error, FrameError):
        cause = "out of memory"
        if isinstance(error, OSError):
            cause = error.strerror or str(error)
        return Fault("unreadable", f"it cannot be read: {cause}", remedy="Check the disk and the memory limit.")
    cause, _, remedy = str(error).rpartition(". ")
    if not cause:
        return Fault("unreadable", remedy.rstrip("."))
    # The figures in brackets differ from frame to frame.
    if bracketed := re.fullmatch(r"(?P<message>.*?) \((?P<detail>.*)\)", cause, re.DOTALL):
        return Fault("unreadable", bracketed["message"], bracketed["detail"], remedy)
    return Fault("unreadable", cause, remedy=remedy)


def check_frame(source: SourceFrame, profile: Profile, catalogue: Catalogue, wants_checksum: bool) -> CheckedFrame:
    checked = CheckedFrame(source)
    try:
        with open_file(source.path) as file:
            if wants_checksum:
                checked.checksum = sha256_of(source.path)
            _check_file(file, profile, catalogue, checked)
    except (FrameError, OSError, MemoryError) as error:
        checked.faults.append(_unreadable(error) if os.path.exists(source.path) else MISSING)
    return checked
