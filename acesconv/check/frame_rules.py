"""Checks one frame: its header, its tags and every pixel."""

from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np

from acesconv.batch.sequences import SourceFrame
from acesconv.check.exr_rules import container_faults, vfx_faults
from acesconv.check.manifest import sha256_of
from acesconv.check.rules import Fault
from acesconv.check.survey import Survey, survey
from acesconv.colour.transfers import PROXY_CODES
from acesconv.errors import FrameError
from acesconv.images import exr_header
from acesconv.images.attributes import numbers_of
from acesconv.images.dpx_reader import ADX_CODE
from acesconv.images.formats import frame_in, open_file
from acesconv.images.frame import Frame, SourceFile, Window, code_bits, depth_label
from acesconv.images.layers import classify, main_layer
from acesconv.images.tags import disagreement, evidence_in
from acesconv.pipeline.catalogue import Catalogue

_MOST_CLIPPED = 0.001
_DEPTHS = {"proxy": ("10", "12"), "adx": ("10", "16")}
_NAMES = {"container": "aces", "vfx": "aces", "proxy": "acesproxy", "adx": "adx"}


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


def _linear_faults(found: Survey) -> Iterator[Fault]:
    values = np.concatenate(found.sparse)
    dark, middle, bright = np.quantile(values, [0.001, 0.5, 0.999])
    if found.lowest >= 0 and found.highest == 1 and (values == 1).mean() > 0.001 and len(np.unique(values)) > 32:
        yield Fault("looks-clamped", "its values stop at exactly 1", f"about {(values == 1).mean():.1%} of samples")
    # Log curves put black near 0.07, mid grey at 0.28 or more and nothing over 1; scenes have shadows below that.
    elif found.highest < 1 and dark > 0.05 and middle > 0.2 and bright - dark > 0.1:
        yield Fault(
            "looks-log", "it has no shadows and no highlights, as log has", f"{dark:.2f} to {found.highest:.2f}"
        )


def _pixel_faults(found: Survey, profile: str, codes: tuple[int, int] | None, is_linear: bool) -> Iterator[Fault]:
    if found.nonfinite:
        yield Fault(
            "nonfinite", "it has NaN or infinite samples", f"{found.nonfinite}, the first at {found.first_nonfinite}"
        )
    if not found.samples:
        return
    share = found.beyond / found.samples
    if codes and profile == "proxy" and found.beyond:
        detail = f"{found.beyond}, the first at {found.first_beyond}"
        yield Fault("proxy-range", f"it has codes outside {codes[0]}–{codes[1]}", detail)
    elif found.highest <= (codes[0] if codes and profile == "proxy" else 0) and not found.nonfinite:
        yield Fault("black-frame", "it is all black")
    elif share > _MOST_CLIPPED:
        yield Fault("adx-clipped", "it has clipped codes", f"{share:.2%} of them")
    elif is_linear:
        yield from _linear_faults(found)


def _code_faults(frame: Frame, profile: str, depth: str) -> Iterator[Fault]:
    if depth not in _DEPTHS[profile]:
        yield Fault(f"{profile}-depth", f"it is {depth_label(depth)}, not {'- or '.join(_DEPTHS[profile])}-bit")
    if profile == "adx" and frame.format == "dpx" and (found := tuple(frame.file.read(801, 2))) != (ADX_CODE,) * 2:
        yield Fault("adx-header", "its transfer and colorimetric codes are {} and {}, not ADX's 13".format(*found))


def _inspect(frame: Frame, profile: str, catalogue: Catalogue, report: FrameReport) -> None:
    faults, layers = report.faults, classify(frame.parts)
    main = main_layer(layers) if any(layer.colour for layer in layers) else None
    part = frame.parts[main.part if main else 0]
    depth = part.channels[main.colour[0]] if main else next(iter(part.channels.values()))
    report.display, report.data = part.display, part.data
    report.channels = ", ".join(
        f"{name} ({each.channels[name]})" for each in frame.parts for name in sorted(each.channels)
    )
    report.timecode = (numbers_of(part.attributes, "timeCode", "timecode") or [None])[0]
    rate = numbers_of(part.attributes, "framesPerSecond", "rational")
    report.rate = rate[0] / rate[1] if rate and rate[1] else None

    wants_codes = profile in _DEPTHS
    fits = frame.format in (("dpx", "tiff") if wants_codes else ("exr",))
    if not fits:
        faults.append(
            Fault("file-format", f"it is {frame.format.upper()}, not {'DPX or TIFF' if wants_codes else 'EXR'}")
        )
    elif wants_codes:
        faults += _code_faults(frame, profile, depth)
    evidence = evidence_in(frame, main.part if main else 0, depth, catalogue)
    # Wrong chromaticities beside the flag are one fault, which their own rule has reported.
    if any(fault.rule == "chromaticities" for fault in faults):
        evidence = [each for each in evidence if "container flag" not in each.reason]
    stranger = next(
        (each for each in evidence if not (each.encoding and each.encoding.name.rstrip("0126") == _NAMES[profile])),
        None,
    )
    if conflict := disagreement(evidence):
        faults.append(Fault("conflicting-tags", conflict))
    elif stranger and not faults:
        faults.append(Fault("conflicting-tags", f"it is not {_NAMES[profile]}, by {stranger.reason}"))

    codes = None
    if fits and depth in _DEPTHS.get(profile, ()):
        codes = PROXY_CODES[int(depth)] if profile == "proxy" else (1, (1 << int(depth)) - 2)
    found = survey(frame, layers, main, codes)
    report.pixels = found.digest
    faults += _pixel_faults(found, profile, codes, is_linear=fits and not wants_codes and not code_bits(depth))


def _check_file(file: SourceFile, profile: str, catalogue: Catalogue, report: FrameReport) -> None:
    if not file.size:
        report.faults.append(Fault("empty-frame", "the file is empty"))
        return
    if profile not in _DEPTHS and file.read(0, 4) == exr_header.MAGIC:
        header = exr_header.read_exr_header(file)
        report.faults += dict.fromkeys((container_faults if profile == "container" else vfx_faults)(header))
    _inspect(frame_in(file), profile, catalogue, report)


def check_frame(source: SourceFrame, profile: str, catalogue: Catalogue, checksum: bool) -> FrameReport:
    report = FrameReport(source)
    if not source.present:
        report.faults.append(Fault("missing-frame", "the frame is missing"))
        return report
    try:
        with open_file(source.path) as file:
            report.checksum = sha256_of(source.path) if checksum else None
            _check_file(file, profile, catalogue, report)
    except (FrameError, OSError, MemoryError) as error:
        # The rule brings its own remedy; the figures in brackets differ from frame to frame.
        cause, _, detail = (str(error) or "out of memory").rsplit(". ", 1)[0].partition(" (")
        report.faults.append(Fault("unreadable", cause, detail.removesuffix(")")))
    return report
