"""Checks one frame: its header, its tags and every pixel."""

from __future__ import annotations

import os
import re
from collections.abc import Collection
from typing import TYPE_CHECKING, NamedTuple

from acesconv.check.exr_rules import container_faults, openexr_faults, vfx_faults
from acesconv.check.frame_rules import (
    encoding_faults,
    format_faults,
    name_faults,
    order_faults,
    pixel_errors,
    pixel_faults,
    tag_faults,
)
from acesconv.check.header import Outline, Tagging, black_sample, outline_of, tagging_of
from acesconv.check.order import PROFILES, Order, Profile, ProfileName
from acesconv.check.rules import MISSING, RULES, Fault
from acesconv.check.survey import PixelSurvey, survey_pixels
from acesconv.check.verdict import CheckedFrame
from acesconv.errors import FrameError, raise_if_shortage
from acesconv.formats.exr.header import ExrHeader
from acesconv.formats.exr.storage import exr_header_in
from acesconv.formats.frame import code_bits
from acesconv.formats.opening import open_file
from acesconv.integrity.hashes import HashName, checksums_of
from acesconv.media.clip import ClipReader, ReaderPool, SourceFrame
from acesconv.pipeline.encodings.catalogue import Catalogue
from acesconv.pipeline.encodings.encoding import Encoding

if TYPE_CHECKING:
    from acesconv.check.thumbnail import Renderer


class Inspection(NamedTuple):
    """The settings that every frame is checked with."""

    order: Order
    catalogue: Catalogue
    hashes: Collection[HashName]
    renderer: Renderer | None  # None unless thumbnails are wanted


def _exr_faults(header: ExrHeader | None, profile: Profile, order: Order) -> list[Fault]:
    faults: list[Fault] = []
    if header and profile.name == "container":
        faults += container_faults(header)
    elif header and profile.name == "vfx":
        faults += vfx_faults(header)
    if header:
        faults += [fault for fault in openexr_faults(header) if fault not in faults]
    waived = order.waived_in(profile)
    return [fault for fault in faults if fault.rule not in waived]


def _outline_faults(
    outline: Outline, tagging: Tagging, profile: Profile, inspection: Inspection, so_far: list[Fault]
) -> list[Fault]:
    faults = list(format_faults(outline, profile))
    broken = {fault.rule for fault in so_far + faults}
    faults += tag_faults(outline, tagging, profile, inspection.catalogue, broken)
    waived = inspection.order.waived_in(profile)
    return [fault for fault in faults if fault.rule not in waived]


def _errors_among(rules: set[str], order: Order) -> set[str]:
    return {rule for rule in rules if RULES[rule].severity == "error" and rule not in order.ignored}


def _profiles_passed(
    outline: Outline, header: ExrHeader | None, tagging: Tagging, survey: PixelSurvey | None, inspection: Inspection
) -> list[ProfileName]:
    """Lists the other profiles whose own rules find no error in the frame."""
    order = inspection.order
    passed = []
    for profile in PROFILES.values():
        if profile is order.profile:
            continue
        faults = _exr_faults(header, profile, order)
        faults += _outline_faults(outline, tagging, profile, inspection, faults)
        broken = {fault.rule for fault in faults}
        if survey:
            broken |= pixel_errors(survey, profile, outline.depth)
        if not _errors_among(broken, order):
            passed.append(profile.name)
    return passed


def _encoding_of_profile(outline: Outline, inspection: Inspection) -> Encoding | None:
    profile = inspection.order.profile
    if not profile.encoding or not profile.takes(outline.frame.format):
        return None
    if not profile.holds_codes:
        return inspection.catalogue.find(profile.encoding)
    if outline.depth not in profile.code_limits:
        return None
    return inspection.catalogue.find(profile.encoding + outline.depth)


def _check_pixels(
    outline: Outline, tagged: Encoding | None, inspection: Inspection, checked: CheckedFrame
) -> PixelSurvey:
    order, renderer = inspection.order, inspection.renderer
    profile = order.profile
    has_right_format = profile.takes(outline.frame.format)
    limits = profile.code_limits.get(outline.depth) if has_right_format else None
    sampler = renderer.sampler(outline) if renderer and outline.main else None
    survey = survey_pixels(outline, limits, sampler.add if sampler else None)
    checked.pixel_digest = survey.digest
    expected = order.encoding or _encoding_of_profile(outline, inspection)
    if renderer and sampler:
        checked.thumbnail = renderer.thumbnail(sampler, tagged or expected)
    if has_right_format:
        if limits:
            black: float = limits.black
        else:
            black = black_sample(outline, expected or tagged)
        is_linear = expected is not None and expected.kind == "linear" and not code_bits(outline.depth)
        checked.faults += pixel_faults(survey, profile, outline.depth, black, is_linear)
    return survey


def _check_frame(
    reader: ClipReader, outline: Outline, header: ExrHeader | None, inspection: Inspection, checked: CheckedFrame
) -> None:
    order = inspection.order
    tagging = tagging_of(outline, inspection.catalogue, wants_all_hints=order.encoding is not None)
    checked.add_distinct(_outline_faults(outline, tagging, order.profile, inspection, checked.faults))
    checked.note_facts(outline, tagging.encoding)
    checked.faults += order_faults(outline, header, order)
    if order.encoding:
        checked.faults += encoding_faults(outline, tagging, order.encoding)
    if reader.has_broken_seal(outline.frame):
        checked.faults.append(Fault("damaged", "its bytes are not those that acesconv wrote"))
    survey = _check_pixels(outline, tagging.encoding, inspection, checked) if outline.decodable else None
    if _errors_among({fault.rule for fault in checked.faults}, order):
        checked.profiles_passed = _profiles_passed(outline, header, tagging, survey, inspection)


def _unreadable(error: Exception) -> Fault:
    if isinstance(error, OSError):
        return Fault("unreadable", f"it cannot be read: {error.strerror or error}", remedy="Check the disk.")
    cause, _, remedy = str(error).rpartition(". ")
    if not cause:
        return Fault("unreadable", remedy.rstrip("."))
    # The figures in brackets differ from frame to frame.
    if bracketed := re.fullmatch(r"(?P<message>.*?) \((?P<detail>.*)\)", cause, re.DOTALL):
        return Fault("unreadable", bracketed["message"], bracketed["detail"], remedy)
    return Fault("unreadable", cause, remedy=remedy)


def check_frame(source: SourceFrame, readers: ReaderPool, inspection: Inspection) -> CheckedFrame:
    """Faults are added as they are found, so that they stand if the rest cannot be read."""
    order = inspection.order
    checked = CheckedFrame(source)
    path = source.clip.own_file(source)
    header = None
    try:
        checked.faults += name_faults(path or str(source.clip), order)
        if path:  # Some rules are about a frame's file, and hold even where no frame opens from it.
            with open_file(path) as file:
                if inspection.hashes:
                    checked.checksums = checksums_of(path, inspection.hashes)
                if not file.size:
                    checked.faults.append(Fault("empty-frame", "the file is empty"))
                    return checked
                header = exr_header_in(file)
            checked.add_distinct(_exr_faults(header, order.profile, order))
        reader = readers.reader(source.clip)
        with reader.open(source, any_storage=True) as frame:
            _check_frame(reader, outline_of(frame), header, inspection, checked)
    except (FrameError, OSError) as error:
        raise_if_shortage(error)
        checked.faults.append(MISSING if path and not os.path.exists(path) else _unreadable(error))
    return checked
