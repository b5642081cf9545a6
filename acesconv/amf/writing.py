"""Writes ACES Metadata Files of version 2."""

import os
import re
import time
import uuid
from collections.abc import Iterable
from typing import NamedTuple
from urllib.parse import quote
from xml.etree.ElementTree import Element

from acesconv.amf.transform import HASH_URIS, ID_PREFIX, ROLES, AmfTransform
from acesconv.looks.cdl.xml import NAMESPACE, add_cdl
from acesconv.tables.xml import add, serialise


class _IdKinds(NamedTuple):
    """The words with which an ID may start, as patterns."""

    aces_1: str
    aces_2: str | None


# What the schema takes in each element.
_ID_KINDS = {
    "input": _IdKinds("ACEScsc", "Input|CSC"),
    "look": _IdKinds("LMT", "Look"),
    "output": _IdKinds("RRTODT", "Output"),
    "working space": _IdKinds("ACEScsc", "CSC"),
    "inverseOutputTransform": _IdKinds("InvRRTODT", "InvOutput"),
    "outputDeviceTransform": _IdKinds("ODT", None),
    "inverseOutputDeviceTransform": _IdKinds("InvODT", None),
}


def _urn(content: object) -> str:
    return uuid.uuid5(uuid.NAMESPACE_OID, ascii(content)).urn


def _now() -> str:
    epoch = os.environ.get("SOURCE_DATE_EPOCH", "")
    moment = time.gmtime(int(epoch)) if epoch.isdecimal() else time.gmtime()
    return time.strftime("%Y-%m-%dT%H:%M:%SZ", moment)


def _add_info(parent: Element, tag: str, identity: object) -> Element:
    now = _now()
    info = add(parent, tag)
    dates = add(info, "dateTime")
    add(dates, "creationDateTime", now)
    add(dates, "modificationDateTime", now)
    add(info, "uuid", _urn((tag, identity)))
    return info


def _allowed(ids: Iterable[str], place: str) -> str | None:
    """The first ID that the schema takes there. It refuses some real ones, such as ACES 1's gamut compression."""
    kinds = _ID_KINDS[place]
    # Under ACES 1, a maker's transforms end a1.v1 and the Academy's a1.0.3; an input may be only a maker's IDT.
    makers = "IDT" if place == "input" else kinds.aces_1
    forms = [rf"v1\.5:{makers}(\.\S+){{2}}\.a\d+\.v\d+", rf"v1\.5:{kinds.aces_1}\.Academy\.\S+\.a\d+\.\d+\.\d+"]
    if kinds.aces_2:
        forms.append(rf"v2\.0:({kinds.aces_2})(\.\S+){{2}}\.a\d+\.v\d+")
    pattern = re.compile(f"{ID_PREFIX}({'|'.join(forms)})")
    return next((each for each in ids if pattern.fullmatch(each[:300])), None)


def _id_elements(transform: AmfTransform) -> dict[str, str]:
    """Its IDs, by the element that wraps each; nothing wraps a plain one."""
    if plain := _allowed(transform.ids, transform.role):
        return {"": plain}
    if transform.role == "input":
        if inverse := _allowed(transform.ids, "inverseOutputTransform"):
            return {"inverseOutputTransform": inverse}
        if inverse := _allowed(transform.ids, "inverseOutputDeviceTransform"):
            inverse_rrt = f"{ID_PREFIX}v1.5:InvRRT.a1.0.3"
            return {"inverseOutputDeviceTransform": inverse, "inverseReferenceRenderingTransform": inverse_rrt}
    device = _allowed(transform.ids, "outputDeviceTransform")
    if transform.role == "output" and device:
        return {"referenceRenderingTransform": f"{ID_PREFIX}v1.5:RRT.a1.0.3", "outputDeviceTransform": device}
    return {}


def _add_id(parent: Element, wrapper: str, transform_id: str) -> None:
    holder = add(parent, wrapper) if wrapper else parent
    add(holder, "transformId", transform_id)


def _add_file(element: Element, transform: AmfTransform) -> None:
    add(element, "file", quote(transform.file, safe="/:%", errors="surrogateescape"))


def _add_grade(element: Element, transform: AmfTransform) -> None:
    working = add(element, "cdlWorkingSpace")
    if way_in := _allowed([transform.to_working_space], "working space"):
        _add_id(working, "toCdlWorkingSpace", way_in)
    _add_id(working, "fromCdlWorkingSpace", transform.from_working_space)
    if transform.cdl:
        add_cdl(element, transform.cdl, "cdl:")
    else:
        add(element, "cdl:ColorCorrectionRef", ref=transform.cdl_id)
        _add_file(element, transform)


def _add_transform(pipeline: Element, transform: AmfTransform) -> None:
    element = add(pipeline, f"{transform.role}Transform", applied=str(transform.applied).lower())
    ids = {} if transform.unresolved else _id_elements(transform)
    may_hold_a_grade = transform.role == "look" and _allowed([transform.from_working_space], "working space")
    is_grade = may_hold_a_grade and not transform.unresolved and (transform.cdl or transform.file)
    words = [transform.description]
    if not ids and not is_grade:
        words += [transform.identifier, transform.unresolved]  # what the schema has no place for is kept as words
    if description := "; ".join(dict.fromkeys(filter(None, words))):
        add(element, "description", description)
    digest = transform.digest
    if transform.file and digest and digest.algorithm in HASH_URIS:
        add(element, "hash", digest.in_base64, algorithm=HASH_URIS[digest.algorithm])
    if is_grade:
        _add_grade(element, transform)
    elif ids:
        for wrapper, transform_id in ids.items():
            _add_id(element, wrapper, transform_id)
    elif transform.file and not (transform.from_working_space or transform.unresolved):
        _add_file(element, transform)
    else:
        add(element, "uuid", _urn(transform))


def _add_system_version(info: Element, transforms: list[AmfTransform]) -> None:
    output_ids = [each for transform in transforms if transform.role == "output" for each in transform.ids]
    version = "1.3.0" if any(":v1." in each for each in output_ids) else "2.0.0"
    element = add(info, "systemVersion")
    for part, digit in zip(("major", "minor", "patch"), version.split("."), strict=True):
        add(element, f"{part}Version", digit)


def amf_file(transforms: list[AmfTransform], clip: str, pattern: str, frames: tuple[int, int] | None) -> bytes:
    """`pattern` has a # for each digit of `frames`, the first and last; without frames it is one file's name."""
    root = Element("acesMetadataFile", {"xmlns": "urn:ampas:aces:amf:v2.0", "xmlns:cdl": NAMESPACE, "version": "2.0"})
    identity = (transforms, pattern, frames)
    _add_info(root, "amfInfo", identity)
    clip_id = add(root, "clipId")
    add(clip_id, "clipName", clip)
    if frames and min(frames) >= 0:
        first, last = frames
        add(clip_id, "sequence", pattern, idx="#", min=str(first), max=str(last))
    else:
        add(clip_id, "file", quote(pattern, errors="surrogateescape"))
    pipeline = add(root, "pipeline")
    _add_system_version(_add_info(pipeline, "pipelineInfo", identity), transforms)
    for transform in sorted(transforms, key=lambda each: ROLES.index(each.role)):
        if transform.for_viewing and not transform.applied and pipeline.find("workingLocation") is None:
            add(pipeline, "workingLocation")
        _add_transform(pipeline, transform)
    return serialise(root)
