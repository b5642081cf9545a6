"""What is known of a frame once it has been checked."""

from __future__ import annotations

import sys
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

from acesconv.check.hashes import Checksums
from acesconv.check.outline import Outline, format_label
from acesconv.check.profiles import ProfileName
from acesconv.check.rules import Fault
from acesconv.formats.attributes import numbers_of
from acesconv.formats.depths import depth_label
from acesconv.formats.window import Window
from acesconv.frames.tags import tagged_range
from acesconv.pipeline.encodings.own import Encoding
from acesconv.sequences.sequence import SourceFrame

if TYPE_CHECKING:
    from acesconv.check.thumbnail import Thumbnail


@dataclass(slots=True)
class CheckedFrame:
    """A frame's faults, and the facts that are compared along its sequence."""

    source: SourceFrame
    faults: list[Fault] = field(default_factory=list)
    display: Window | None = None
    data: Window | None = None
    channels: str | None = None
    encoding: str | None = None
    form: str | None = None  # its format, compression, range, frame rate and pixel aspect, in words
    timecode: int | None = None
    timecode_rate: int | None = None  # where it counts at another rate than the frames run at
    rate: float | None = None
    pixel_digest: str | None = None
    checksums: Checksums | None = None
    thumbnail: Thumbnail | None = None
    profiles_passed: list[ProfileName] = field(default_factory=list)  # by the rules that profiles do not share

    def add_distinct(self, faults: Iterable[Fault]) -> None:
        """Several parts may have the same fault."""
        self.faults += dict.fromkeys(faults)

    def note_facts(self, outline: Outline, tagged: Encoding | None) -> None:
        self.display = outline.part.display
        self.data = outline.part.data
        self.rate = outline.rate
        self.encoding = tagged.name if tagged else "no certain tag"
        channels = [
            f"{name} ({depth_label(depth)})"
            for part in outline.frame.parts
            for name, depth in sorted(part.channels.items())
        ]
        # Interned, so that a long sequence of many-layered frames holds the list once.
        self.channels = sys.intern(", ".join(channels))
        self.form = sys.intern(_form_of(outline, tagged))
        if timecode := numbers_of(outline.part.attributes, "timeCode", "timecode"):
            self.timecode = timecode[0]
        if timecode_rate := numbers_of(outline.part.attributes, "timecodeRate", "int"):
            self.timecode_rate = max(0, timecode_rate[0]) or None


def checksums_in(checked: dict[str, CheckedFrame]) -> dict[str, Checksums]:
    return {path: frame.checksums for path, frame in checked.items() if frame.checksums}


def _form_of(outline: Outline, tagged: Encoding | None) -> str:
    words = [format_label(outline.frame.format), f"compression {outline.frame.compression}"]
    if (tagged_range(outline.frame, tagged) if tagged else outline.frame.stated_range) == "legal":
        words.append("legal range")
    if outline.rate:
        words.append(f"{outline.rate:.5g} fps")
    aspect = numbers_of(outline.part.attributes, "pixelAspectRatio", "float")
    if aspect and aspect != (1,):
        words.append(f"pixel aspect {aspect[0]:.5g}")
    return ", ".join(words)
