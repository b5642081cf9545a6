"""Checks one frame: its header, its tags and every pixel."""

import os
import re
import sys
from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from acesconv.check.exr_rules import NO_COLOUR, container_faults, vfx_faults
from acesconv.check.manifest import sha256_of
from acesconv.check.outline import Outline, exr_header_in, format_label, outline_of
from acesconv.check.rules import Fault
from acesconv.check.survey import Survey, survey
from acesconv.colour.transfers import PROXY_CODES
from acesconv.errors import FrameError
from acesconv.formats.attributes import numbers_of
from acesconv.formats.depths import Depth, code_bits, depth_label
from acesconv.formats.dpx.reader import ADX_CODE
from acesconv.formats.frame import Frame
from acesconv.formats.opening import open_file
from acesconv.formats.source_file import SourceFile
from acesconv.formats.window import Window
from acesconv.frames.tags import disagreement, evidence_in
from acesconv.pipeline.encodings.catalogue import Catalogue
from acesconv.sequences.finding import SourceFrame

_MOST_CLIPPED = 0.001
_HIGHEST_LOG = 1.5  # ACEScct gives the largest half 1.47
_FILM_BASE = {"10": 95, "16": 1520}  # the ADX code of unexposed film
_DEPTHS = {"proxy": ("10", "12"), "adx": ("10", "16")}
_NAMES = {"container": "aces", "vfx": "aces", "proxy": "acesproxy", "adx": "adx"}
# A frame that breaks one of these is already known not to be in the profile's encoding.
_ENCODING_RULES = ("file-format", "chromaticities", "proxy-depth", "adx-depth")
MISSING = Fault("missing-frame", "the frame is missing")


@dataclass
class FrameReport:
    """A frame's faults, and the facts that are compared along its sequence."""

    source: SourceFrame
    faults: list[Fault] = field(default_factory=list)
    display: Window | None = None
    data: Window | None = None
    channels: str | None = None
    timecode: int | None = None
    rate: float | None = None
    pixels: str | None = None  # a hash
    checksum: str | None = None


def _looks_log(values: NDArray[np.float64]) -> bool:
    """Log curves put black at 0.07–0.1 (ACEScc below 0), mid grey at 0.28 or more, and next to nothing near 1."""
    dark, tenth, middle, bright = np.quantile(values, [0.001, 0.1, 0.5, 0.999]).tolist()
    no_shadows = dark > 0.05 and middle > 0.2
    piled_on_black = 0.065 < dark <= tenth < 0.105
    negative_shadows = dark > -0.37 and tenth < -0.03
    return bool(dark + 0.1 < bright < 0.9) and (no_shadows or piled_on_black or negative_shadows)


def _linear_faults(found: Survey) -> Iterator[Fault]:
    if found.highest > _HIGHEST_LOG:
        return
    values = np.concatenate(found.sparse)
    at_one = np.count_nonzero(values == 1)
    # Mattes and graphics reach exactly 1 too, but have few other values.
    if found.highest == 1 and at_one > max(3, len(values) / 5000) and len(np.unique(values)) > 32:
        yield Fault("looks-clamped", "its values stop at exactly 1", f"about {at_one / len(values):.2%} of samples")
    elif _looks_log(values):
        yield Fault("looks-log", "its values are spread as a log curve's", f"{found.lowest:.2f} to {found.highest:.2f}")


def _code_range(profile: str, depth: Depth) -> tuple[int, int] | None:
    """A proxy's legal codes, or the ADX codes that are not clipped."""
    if depth not in _DEPTHS.get(profile, ()):
        return None
    return PROXY_CODES[int(depth)] if profile == "proxy" else (1, (1 << int(depth)) - 2)


def _pixel_faults(found: Survey, profile: str, depth: Depth) -> Iterator[Fault]:
    if found.nonfinite:
        detail = f"{found.nonfinite}, the first at {found.first_nonfinite}"
        yield Fault("nonfinite", "it has NaN or infinite samples", detail)
    if not found.samples:
        return
    codes, share = _code_range(profile, depth), found.beyond / found.samples
    black = 0 if not codes else codes[0] if profile == "proxy" else _FILM_BASE[depth]
    if codes and profile == "proxy" and found.beyond:
        detail = f"{found.beyond}, the first at {found.first_beyond}"
        yield Fault("proxy-range", f"it has codes outside {codes[0]}–{codes[1]}", detail)
    elif found.highest <= black and not found.nonfinite:
        yield Fault("black-frame", "it is all black")
    elif share > _MOST_CLIPPED:
        yield Fault("adx-clipped", "it has clipped codes", f"{share:.2%} of them")
    elif profile not in _DEPTHS and not code_bits(depth):
        yield from _linear_faults(found)


def _code_faults(frame: Frame, profile: str, depth: Depth) -> Iterator[Fault]:
    if depth not in _DEPTHS[profile]:
        yield Fault(f"{profile}-depth", f"it is {depth_label(depth)}, not {'- or '.join(_DEPTHS[profile])}-bit")
    if profile == "adx" and frame.format == "dpx" and (found := tuple(frame.file.read(801, 2))) != (ADX_CODE,) * 2:
        yield Fault("adx-header", "its transfer and colorimetric codes are {} and {}, not ADX's 13".format(*found))


def _tag_faults(outline: Outline, profile: str, catalogue: Catalogue, broken: set[str]) -> Iterator[Fault]:
    for index in sorted({layer.part for layer in outline.layers if layer.colour}):
        evidence = evidence_in(outline.frame, index, outline.depth, catalogue)
        # Wrong chromaticities beside the flag are one fault, which their own rule has reported.
        if "chromaticities" in broken:
            evidence = [each for each in evidence if "container flag" not in each.reason]
        if conflict := disagreement(evidence):
            yield Fault("conflicting-tags", conflict)
        elif broken.isdisjoint(_ENCODING_RULES):
            for each in evidence:
                if not (each.encoding and each.encoding.name.rstrip("0123456789") == _NAMES[profile]):
                    yield Fault("wrong-encoding", f"it is not {_NAMES[profile]}, by {each.reason}")
                    break


def _note_facts(outline: Outline, report: FrameReport) -> None:
    part, parts = outline.part, outline.frame.parts
    report.display, report.data, report.rate = part.display, part.data, outline.rate
    # Interned, so that a long sequence of many-layered frames holds the list once.
    report.channels = sys.intern(
        ", ".join(f"{name} ({depth_label(each.channels[name])})" for each in parts for name in sorted(each.channels))
    )
    report.timecode = (numbers_of(part.attributes, "timeCode", "timecode") or [None])[0]


def _check_file(file: SourceFile, profile: str, catalogue: Catalogue, report: FrameReport) -> None:
    faults, wants_codes = report.faults, profile in _DEPTHS
    if not file.size:
        faults.append(Fault("empty-frame", "the file is empty"))
        return
    if (header := exr_header_in(file)) and not wants_codes:
        faults += dict.fromkeys((container_faults if profile == "container" else vfx_faults)(header))
    outline = outline_of(file, header)
    frame, depth = outline.frame, outline.depth
    _note_facts(outline, report)
    fits = frame.format in (("dpx", "tiff") if wants_codes else ("exr",))
    if not fits:
        wanted = "DPX or TIFF" if wants_codes else "EXR"
        faults.append(Fault("file-format", f"it is {format_label(frame.format)}, not {wanted}"))
    elif wants_codes:
        faults += [*_code_faults(frame, profile, depth), *[NO_COLOUR] * (not outline.main)]
    faults += dict.fromkeys(_tag_faults(outline, profile, catalogue, {fault.rule for fault in faults}))
    if outline.decodable:
        found = survey(frame, outline.layers, outline.main, _code_range(profile, depth) if fits else None)
        report.pixels = found.digest
        faults += _pixel_faults(found, profile, depth) if fits else []


def _unreadable(error: Exception) -> Fault:
    if not isinstance(error, FrameError):
        cause = (error.strerror or str(error)) if isinstance(error, OSError) else "out of memory"
        return Fault("unreadable", f"it cannot be read: {cause}", remedy="Check the disk and the memory limit.")
    cause, _, remedy = str(error).rpartition(". ")
    # The figures in brackets differ from frame to frame.
    if bracketed := re.fullmatch(r"(.*?) \((.*)\)", cause, re.DOTALL):
        return Fault("unreadable", bracketed[1], bracketed[2], remedy)
    return Fault("unreadable", cause, remedy=remedy) if cause else Fault("unreadable", remedy.rstrip("."))


def check_frame(source: SourceFrame, profile: str, catalogue: Catalogue, checksum: bool) -> FrameReport:
    report = FrameReport(source)
    try:
        with open_file(source.path) as file:
            report.checksum = sha256_of(source.path) if checksum else None
            _check_file(file, profile, catalogue, report)
    except (FrameError, OSError, MemoryError) as error:
        report.faults.append(_unreadable(error) if os.path.exists(source.path) else MISSING)
    return report
