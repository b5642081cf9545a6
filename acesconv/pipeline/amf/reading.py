"""Reads ACES Metadata Files of versions 1 and 2."""

import os
import re
from typing import NamedTuple
from urllib.parse import unquote
from xml.etree.ElementTree import Element

from acesconv.errors import RequestError
from acesconv.looks.cdl.matching import is_generic_name, stem, word_runs
from acesconv.looks.cdl.xml import read_cdl
from acesconv.media.clip import Clip
from acesconv.pipeline.amf.transform import ROLES, AmfTransform, Digest, Role
from acesconv.tables.text import read_text
from acesconv.tables.xml import descendants, parse_xml

_ROLE_OF_TAG = {f"{role}transform": role for role in ROLES}
# Programs of 2020 wrote these, from a draft of version 1.
_EARLY_NAMES = {
    "looktransformworkingspace": "cdlworkingspace",
    "tolooktransformworkingspace": "tocdlworkingspace",
    "fromlooktransformworkingspace": "fromcdlworkingspace",
}


class ClipId(NamedTuple):
    name: str = ""
    file: str = ""  # or a sequence's pattern, with a # for each digit
    frames: range | None = None

    @property
    def label(self) -> str:
        label = self.file or self.name
        return f"{label} {self.frames.start}-{self.frames.stop - 1}" if self.frames else label

    def _has_pattern_of(self, clip: Clip) -> bool:
        own = os.path.basename(self.file)
        is_same = re.sub("#+", "#", own) == f"{clip.pattern.head}#{clip.pattern.tail}"
        return is_same and not is_generic_name(stem(own))

    def covers(self, clip: Clip) -> bool:
        """Tells whether these may be the clip's frames. Either name may have words added, or be a folder's."""
        own_names = {stem(name) for name in (self.name, self.file)} - {""}
        own_names = {name for name in own_names if not is_generic_name(name)} or own_names
        if not own_names:
            return True
        first = clip.frame_at(0)
        if first.number is not None and self.frames and first.number not in self.frames:
            return False
        name = first.file_name
        its_name = stem(name) if first.number is None else clip.pattern.head.rstrip("._- ").casefold()
        if self._has_pattern_of(clip):
            return True
        if own_names & ({its_name, stem(name)} | word_runs(stem(name)) | word_runs(clip.folder_name)):
            return True
        distinctive = clip.folder_name.casefold() if is_generic_name(its_name) else its_name
        return any(distinctive in word_runs(own) for own in own_names)


class Amf(NamedTuple):
    clip: ClipId
    transforms: list[AmfTransform]  # of the current pipeline, in order. Archived pipelines are history


def _text(element: Element, path: str) -> str:
    return (element.findtext(path) or "").strip()


def _is_applied(element: Element, role: Role, path: str) -> bool:
    # Version 1 gives an output transform no `applied`.
    stated = element.get("applied", "false" if role == "output" else "").strip().lower()
    if stated not in ("true", "1", "false", "0"):
        raise RequestError(f"{path}: its {role} transform does not say whether it is applied. Set applied= on it.")
    return stated in ("true", "1")


def _own_ids(element: Element) -> tuple[str, ...]:
    """Returns a transform's IDs, without those of a grade's working space."""
    of_working_space = element.findall("cdlworkingspace//transformid")
    own = [each for each in descendants(element, "transformid") if each not in of_working_space]
    return tuple(_text(each, ".") for each in own)


def _unresolved(element: Element) -> str:
    """Finds a part of a transform that is only a file or a UUID, so that the rest is not taken for the whole."""
    parts = [each for each in element.iter() if each is not element and each.find("transformid") is None]
    return next(filter(None, (_text(part, "file") or _text(part, "uuid") for part in parts)), "")


def _digest(element: Element) -> Digest | None:
    stated = element.find("hash")
    if stated is None:
        return None
    algorithm = stated.get("algorithm", "").rpartition("#")[2]
    return Digest(algorithm, "".join(_text(stated, ".").split()))


def _grade_reference(element: Element) -> str:
    reference = element.find("colorcorrectionref")
    if reference is None:
        return ""
    return reference.get("ref", _text(reference, "."))


def _read_transform(element: Element, role: Role, path: str) -> AmfTransform:
    return AmfTransform(
        role,
        applied=_is_applied(element, role, path),
        description=_text(element, "description") or _text(element, "uuid"),
        ids=_own_ids(element),
        file=_text(element, "file"),
        digest=_digest(element),
        cdl=read_cdl(element, f"{path}, {role} transform"),
        cdl_id=_grade_reference(element),
        to_working_space=_text(element, "cdlworkingspace/tocdlworkingspace/transformid"),
        from_working_space=_text(element, "cdlworkingspace/fromcdlworkingspace/transformid"),
        unresolved=_unresolved(element),
    )


def _clip_id(root: Element) -> ClipId:
    name = _text(root, "clipid/clipname")
    sequence = root.find("clipid/sequence")
    if sequence is None:
        return ClipId(name, unquote(_text(root, "clipid/file"), errors="surrogateescape"))
    pattern = _text(sequence, ".")
    if digit := sequence.get("idx"):
        pattern = pattern.replace(digit, "#")
    first, last = sequence.get("min", "").strip(), sequence.get("max", "").strip()
    has_frames = all(re.fullmatch(r"[0-9]{1,18}", number) for number in (first, last))
    return ClipId(name, pattern, range(int(first), int(last) + 1) if has_frames else None)


def _transforms(pipeline: Element, path: str) -> list[AmfTransform]:
    transforms = []
    past_working_location = False
    for element in pipeline:
        if element.tag in _ROLE_OF_TAG:
            transform = _read_transform(element, _ROLE_OF_TAG[element.tag], path)
            transforms.append(transform._replace(for_viewing=past_working_location and transform.role == "look"))
        elif element.tag == "workinglocation":
            past_working_location = True
        elif element.tag != "pipelineinfo":
            raise RequestError(f"{path}: its pipeline holds an unknown element, {element.tag}. Export it again.")
    roles = [each.role for each in transforms]
    if roles.count("input") > 1 or roles.count("output") > 1:
        raise RequestError(f"{path}: it has more than one input or output transform. Export it again.")
    return transforms


def read_amf(path: str) -> Amf:
    root = parse_xml(read_text(path), path)
    for element in root.iter():
        element.tag = _EARLY_NAMES.get(element.tag, element.tag)
    pipelines = root.findall("pipeline")
    if root.tag != "acesmetadatafile" or len(pipelines) != 1:
        raise RequestError(f"{path}: not an ACES Metadata File with one pipeline. Check that it is the right file.")
    return Amf(_clip_id(root), _transforms(pipelines[0], path))
