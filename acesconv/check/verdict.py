"""The result of checking each frame, and the verdict on the whole delivery."""

from __future__ import annotations

import sys
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, NamedTuple

from acesconv.check.header import Outline
from acesconv.check.order import Order, ProfileName
from acesconv.check.rules import RULES, Fault, Severity
from acesconv.formats.attributes import numbers_of
from acesconv.formats.frame import Window, depth_label
from acesconv.formats.timecode import stated_timecode
from acesconv.image.tags import tagged_range
from acesconv.integrity.hashes import Checksums
from acesconv.media.clip import Clip, SourceFrame
from acesconv.notes import Note
from acesconv.pipeline.encodings.encoding import Encoding
from acesconv.timecode import Timecode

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
    has_timecode: bool = False
    timecode: Timecode | None = None  # None too where the attribute holds no time of day
    timecode_rate: int | None = None  # set only if timecode counts at another rate than the frames
    rate: float | None = None
    pixel_digest: str | None = None
    checksums: Checksums | None = None
    thumbnail: Thumbnail | None = None
    profiles_passed: list[ProfileName] = field(default_factory=list)  # only their own rules are counted

    def add_distinct(self, faults: Iterable[Fault]) -> None:
        """Adds each fault once, since several parts may have the same one."""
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
        self.has_timecode = bool(numbers_of(outline.part.attributes, "timeCode", "timecode"))
        self.timecode = stated_timecode(outline.part.attributes)
        if timecode_rate := numbers_of(outline.part.attributes, "timecodeRate", "int"):
            self.timecode_rate = max(0, timecode_rate[0]) or None


def checksums_in(checked: dict[str, CheckedFrame]) -> dict[str, Checksums]:
    return {path: frame.checksums for path, frame in checked.items() if frame.checksums}


def _form_of(outline: Outline, tagged: Encoding | None) -> str:
    words = [outline.frame.format.title, f"compression {outline.frame.compression}"]
    if (tagged_range(outline.frame, tagged) if tagged else outline.frame.stated_range) == "legal":
        words.append("legal range")
    if outline.rate:
        words.append(f"{outline.rate:.5g} fps")
    aspect = numbers_of(outline.part.attributes, "pixelAspectRatio", "float")
    if aspect and aspect != (1,):
        words.append(f"pixel aspect {aspect[0]:.5g}")
    return ", ".join(words)


class Finding(NamedTuple):
    """A fault, and the frame that has it."""

    frame: SourceFrame
    clip: Clip | None  # None for a file that only the manifest knows
    fault: Fault
    would_pass: tuple[ProfileName, ...] = ()  # the profiles that would find no error in this file

    @property
    def severity(self) -> Severity:
        return RULES[self.fault.rule].severity

    @property
    def message(self) -> str:
        return f"{self.fault.message} ({self.fault.detail})" if self.fault.detail else self.fault.message

    @property
    def remedy(self) -> str:
        return self.fault.remedy or RULES[self.fault.rule].remedy


class Verdict(NamedTuple):
    """The findings of a whole delivery."""

    order: Order
    clips: list[Clip]
    checked: dict[str, CheckedFrame]  # by label
    findings: list[Finding]
    notes: list[Note]  # these name the files that were left out
    history: str = ""  # what was done with an ASC MHL history, in words

    @property
    def files(self) -> list[str]:
        return list(self.checked)

    @property
    def checksums(self) -> dict[str, Checksums]:
        return checksums_in(self.checked)

    def fails(self, finding: Finding) -> bool:
        return self.order.strict or finding.severity == "error"

    @property
    def ok(self) -> bool:
        return not any(map(self.fails, self.findings))
