"""Reads ACES Metadata Files of versions 1 and 2, and writes version 2."""

import base64
import hashlib
import os
import re
import time
import uuid
from collections.abc import Iterable
from typing import NamedTuple
from urllib.parse import quote, unquote, urlsplit
from xml.etree.ElementTree import Element

from acesconv.errors import RequestError
from acesconv.looks.cdl.grade import Cdl
from acesconv.looks.cdl.xml import NAMESPACE, add_cdl, read_cdl
from acesconv.tables.text import MAX_LUT_BYTES, read_bytes, read_text
from acesconv.tables.xml import add, descendants, parse_xml, serialise

ID_PREFIX = "urn:ampas:aces:transformId:"
_ROLES = ("input", "look", "output")
# The kinds of ID that the schema takes in each element: ACES 1's, then ACES 2's.
_ID_KINDS = {
    "input": ("ACEScsc", "Input|CSC"),
    "look": ("LMT", "Look"),
    "output": ("RRTODT", "Output"),
    "working space": ("ACEScsc", "CSC"),
    "inverseOutputTransform": ("InvRRTODT", "InvOutput"),
    "outputDeviceTransform": ("ODT", None),
    "inverseOutputDeviceTransform": ("InvODT", None),
}


class AmfTransform(NamedTuple):
    role: str  # input, look or output
    applied: bool
    description: str = ""
    ids: tuple[str, ...] = ()  # an ACES 1 output has two: the RRT's and the ODT's
    file: str = ""
    digest: tuple[str, str] | None = None  # the file's hash: algorithm and value
    cdl: Cdl | None = None
    cdl_id: str = ""  # of a grade in `file`
    to_working_space: str = ""  # the IDs around a grade
    from_working_space: str = ""

    @property
    def identifier(self) -> str:
        return " + ".join(self.ids) or (f"CDL {self.cdl.describe()}" if self.cdl else self.file)

    @property
    def label(self) -> str:
        return " ".join(f"{self.role} transform {self.identifier or self.description or 'without an ID'}".split())

    def local_file(self, amf_path: str) -> str:
        """The file that it names, checked against its hash."""
        try:
            address = urlsplit(self.file)
        except ValueError:
            raise RequestError(f"{amf_path}: {self.file!r} is not a file's address. Correct it.") from None
        if address.scheme not in ("", "file") or address.netloc not in ("", "localhost"):
            raise RequestError(
                f"{amf_path}: {self.file} is not a local file. Copy it beside the AMF and name it there."
            )
        folder = os.path.dirname(amf_path) or "."
        path = os.path.join(folder, self.file)
        path = path if os.path.exists(path) else os.path.join(folder, unquote(address.path).replace("\0", ""))
        if self.digest:
            algorithm, stated = self.digest
            if algorithm not in ("sha256", "sha1", "md5"):
                raise RequestError(f"{amf_path}: the hash algorithm {algorithm!r} is unknown. Use sha256, sha1 or md5.")
            actual = hashlib.new(algorithm, read_bytes(path, MAX_LUT_BYTES)).digest()
            if stated.lower() != actual.hex() and stated != base64.b64encode(actual).decode():
                raise RequestError(f"{path}: its hash is not the one in {amf_path}. Get the file that the AMF means.")
        return path


def _text(element: Element, path: str) -> str:
    return (element.findtext(path) or "").strip()


def _read_transform(element: Element, path: str) -> AmfTransform:
    role = element.tag.removesuffix("transform")
    # Version 1 gives an output transform no `applied`.
    applied = element.get("applied", "false" if role == "output" else "").strip().lower()
    if applied not in ("true", "1", "false", "0"):
        raise RequestError(f"{path}: its {role} transform does not say whether it is applied. Set applied= on it.")
    working = element.find("cdlworkingspace")
    around = [] if working is None else list(working.iter())
    digest, reference = element.find("hash"), element.find("colorcorrectionref")
    return AmfTransform(
        role,
        applied in ("true", "1"),
        _text(element, "description") or _text(element, "uuid"),
        tuple((each.text or "").strip() for each in descendants(element, "transformid") if each not in around),
        _text(element, "file"),
        None
        if digest is None
        else (digest.get("algorithm", "").rpartition("#")[2], "".join((digest.text or "").split())),
        read_cdl(element, f"{path}, {role} transform"),
        "" if reference is None else reference.get("ref", (reference.text or "").strip()),
        _text(element, "cdlworkingspace/tocdlworkingspace/transformid"),
        _text(element, "cdlworkingspace/fromcdlworkingspace/transformid"),
    )


def read_amf(path: str) -> list[AmfTransform]:
    """The transforms of the current pipeline, in order. Archived pipelines are history."""
    root = parse_xml(read_text(path), path)
    pipelines = root.findall("pipeline")
    if root.tag != "acesmetadatafile" or len(pipelines) != 1:
        raise RequestError(f"{path}: not an ACES Metadata File with one pipeline. Check that it is the right file.")
    transforms = []
    for element in pipelines[0]:
        if element.tag in [f"{role}transform" for role in _ROLES]:
            transforms.append(_read_transform(element, path))
        elif element.tag not in ("pipelineinfo", "workinglocation"):
            raise RequestError(f"{path}: its pipeline holds an unknown element, {element.tag}. Export it again.")
    if any(sum(each.role == role for each in transforms) > 1 for role in ("input", "output")):
        raise RequestError(f"{path}: it has more than one input or output transform. Export it again.")
    return transforms


def file_digest(path: str) -> tuple[str, str]:
    return "sha256", base64.b64encode(hashlib.sha256(read_bytes(path, MAX_LUT_BYTES)).digest()).decode()


def _urn(content: object) -> str:
    return uuid.uuid5(uuid.NAMESPACE_OID, ascii(content)).urn


def _add_info(parent: Element, tag: str, identity: object) -> Element:
    epoch = os.environ.get("SOURCE_DATE_EPOCH", "")
    now = time.strftime("%Y-%m-%dT%H:%M:%SZ", time.gmtime(int(epoch) if epoch.isdecimal() else None))
    info = add(parent, tag)
    dates = add(info, "dateTime")
    add(dates, "creationDateTime", now)
    add(dates, "modificationDateTime", now)
    add(info, "uuid", _urn((tag, identity)))
    return info


def _allowed(ids: Iterable[str], place: str) -> str | None:
    """The first ID that the schema takes there. It refuses some real ones, such as ACES 1's gamut compression."""
    old, new = _ID_KINDS[place]
    # Under ACES 1, a maker's transforms end a1.v1 and the Academy's a1.0.3; an input may be only a maker's IDT.
    makers = "IDT" if place == "input" else old
    forms = [rf"v1\.5:{makers}(\.\S+){{2}}\.a\d+\.v\d+", rf"v1\.5:{old}\.Academy\.\S+\.a\d+\.\d+\.\d+"]
    forms += [rf"v2\.0:({new})(\.\S+){{2}}\.a\d+\.v\d+"] if new else []
    return next((each for each in ids if re.fullmatch(f"{ID_PREFIX}({'|'.join(forms)})", each[:300])), None)


def _id_elements(transform: AmfTransform) -> dict[str, str]:
    """Its IDs, by the element that wraps each; nothing wraps a plain one."""
    if found := _allowed(transform.ids, transform.role):
        return {"": found}
    if transform.role == "output" and (found := _allowed(transform.ids, tag := "outputDeviceTransform")):
        return {"referenceRenderingTransform": f"{ID_PREFIX}v1.5:RRT.a1.0.3", tag: found}
    if transform.role == "input" and (found := _allowed(transform.ids, tag := "inverseOutputTransform")):
        return {tag: found}
    if transform.role == "input" and (found := _allowed(transform.ids, tag := "inverseOutputDeviceTransform")):
        return {tag: found, "inverseReferenceRenderingTransform": f"{ID_PREFIX}v1.5:InvRRT.a1.0.3"}
    return {}


def _add_transform(pipeline: Element, transform: AmfTransform) -> None:
    element = add(pipeline, f"{transform.role}Transform", applied=str(transform.applied).lower())
    named = _id_elements(transform)
    graded = transform.role == "look" and _allowed([transform.from_working_space], "working space") and transform.cdl
    # What the schema has no place for is kept as words.
    words = [transform.description, "" if named or graded else transform.identifier]
    if description := "; ".join(dict.fromkeys(filter(None, words))):
        add(element, "description", description)
    if graded:
        working = add(element, "cdlWorkingSpace")
        if way_in := _allowed([transform.to_working_space], "working space"):
            add(add(working, "toCdlWorkingSpace"), "transformId", way_in)
        add(add(working, "fromCdlWorkingSpace"), "transformId", transform.from_working_space)
        add_cdl(element, graded, "cdl:")
    elif named:
        for wrapper, transform_id in named.items():
            add(add(element, wrapper) if wrapper else element, "transformId", transform_id)
    elif transform.file and not transform.from_working_space:
        if transform.digest and transform.digest[0] == "sha256":
            add(element, "hash", transform.digest[1], algorithm="http://www.w3.org/2001/04/xmlenc#sha256")
        add(element, "file", quote(transform.file, safe="/:%", errors="surrogateescape"))
    else:
        add(element, "uuid", _urn(transform))


def amf_file(transforms: list[AmfTransform], clip: str, pattern: str, frames: tuple[int, int] | None) -> bytes:
    """`pattern` has a # for each digit of `frames`; without frames it is one file's name."""
    root = Element("acesMetadataFile", {"xmlns": "urn:ampas:aces:amf:v2.0", "xmlns:cdl": NAMESPACE, "version": "2.0"})
    identity = (transforms, pattern, frames)
    _add_info(root, "amfInfo", identity)
    clip_id = add(root, "clipId")
    add(clip_id, "clipName", clip)
    if frames and frames[0] >= 0:
        add(clip_id, "sequence", pattern, idx="#", min=str(frames[0]), max=str(frames[1]))
    else:
        add(clip_id, "file", quote(pattern, errors="surrogateescape"))
    pipeline = add(root, "pipeline")
    version = add(_add_info(pipeline, "pipelineInfo", identity), "systemVersion")
    aces_1 = any(":v1." in each for transform in transforms if transform.role == "output" for each in transform.ids)
    for part, digit in zip(("major", "minor", "patch"), "130" if aces_1 else "200", strict=True):
        add(version, f"{part}Version", digit)
    for transform in sorted(transforms, key=lambda each: _ROLES.index(each.role)):
        _add_transform(pipeline, transform)
    return serialise(root)
