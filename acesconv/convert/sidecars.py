"""A sidecar is a small file, such as an AMF, that is written beside a clip's outputs once they are whole."""

import os
import re
from collections.abc import Callable
from functools import partial
from typing import NamedTuple

from acesconv.convert.destinations.base import ClipPlan, Destination
from acesconv.errors import FrameError, RequestError
from acesconv.files.atomic import TakenError
from acesconv.files.guard import guard_frames, own_inputs
from acesconv.files.paths import portable_path
from acesconv.files.streams import is_stream
from acesconv.media.clip import Clip
from acesconv.media.outputs import output_path
from acesconv.media.report_files import guard_report, guard_reports, write_whole
from acesconv.pipeline.amf.applying import AmfInputs
from acesconv.pipeline.amf.transform import AmfTransform
from acesconv.pipeline.amf.writing import amf_file, record
from acesconv.pipeline.route import Route
from acesconv.tables.text import read_bytes

_DATES = re.compile(rb"DateTime>\d{4}-\d\d-\d\dT\d\d:\d\d:\d\dZ")


class SidecarFile(NamedTuple):
    path: str
    clip: Clip
    content: Callable[[], bytes] | None  # It is None where no frame of this chunk opens, so nothing will be written.
    destination: Destination

    def _is_already_written(self) -> bool:
        """A sidecar has no seal, so only the very same content shows that it is ours and unedited."""
        if not self.content or not os.path.isfile(self.path):
            return False
        try:
            with own_inputs():
                existing = read_bytes(self.path)
        except RequestError:
            return False
        return _DATES.sub(b"", existing) == _DATES.sub(b"", self.content())

    def _another_chunk_wrote_it(self) -> bool:
        """The chunks of one clip all write the same."""
        return self.destination.request.chunk is not None and self._is_already_written()

    def _refuse_replacing_anothers(self) -> None:
        """A link is written through, so both its own place and its target's count."""
        if self._is_already_written():
            return
        try:
            for path in (self.path, os.path.realpath(self.path)):
                self.destination.originals.refuse_replacing(path, lambda: False)
        except FrameError as error:
            raise RequestError(str(error)) from None

    def guard(self) -> None:
        request = self.destination.request
        guard_report(self.path)
        if self.content is None and request.chunk:
            return
        guard_frames([self.path], request.may_replace or self._another_chunk_wrote_it())
        if self.content and os.path.isfile(self.path):
            self._refuse_replacing_anothers()

    def write(self) -> None:
        """A sidecar that would only get a new date is kept, so that a manifest of its folder stays true."""
        request = self.destination.request
        if self.content is None or (request.may_replace and self._is_already_written()):
            return
        try:
            write_whole(
                self.path,
                self.content(),
                replace=request.may_replace,
                sync=request.sync,
                guard=self._refuse_replacing_anothers,
            )
        except TakenError:
            if not self._another_chunk_wrote_it():
                raise


def _is_data(planned: ClipPlan) -> bool:
    """Data layers by themselves go through no colour transform, so they have no AMF."""
    return planned.recipe is not None and not any(layer.colour for layer in planned.recipe.explanation.kept_layers)


class Sidecars:
    """This plans the sidecars that a request asks for."""

    def __init__(self, destination: Destination, route: Route, amfs: AmfInputs | None) -> None:
        self._destination = destination
        self._request = destination.request
        self._route = route
        self._amfs = amfs

    def _transforms(self, path: str, planned: ClipPlan) -> list[AmfTransform]:
        """Returns what was done to a clip, for the AMF at `path`."""
        assert planned.recipe
        clip = planned.clip
        read = self._amfs.of(clip) if self._amfs else None
        source = planned.recipe.explanation.identity.encoding
        return record(self._route.for_clip(clip), read, source, clip.grade_names, os.path.dirname(path) or ".")

    def _amf(self, path: str, planned: ClipPlan) -> bytes:
        transforms = self._transforms(path, planned)
        name = self._destination.outputs.name_of(planned.clip)
        return amf_file(transforms, name.stem, portable_path(name.pattern, os.path.dirname(path) or "."), name.frames)

    def _file(self, path: str, planned: ClipPlan, content: Callable[[str, ClipPlan], bytes]) -> SidecarFile:
        made = partial(content, path, planned) if planned.recipe else None
        return SidecarFile(path, planned.clip, made, self._destination)

    def _asked_amfs(self, path: str, planned: list[ClipPlan]) -> list[SidecarFile]:
        clips = self._destination.outputs.clips
        if len({output_path(path, clip) for clip in clips}) < len(clips):
            example = "{folder}_{name}_{layer}.amf" if clips[0].split_layers else "{folder}_{name}.amf"
            remedy = f"Give each its own, as --write-amf '{example}' does."
            raise RequestError(f"{path}: an AMF describes one clip, not {len(clips)}. {remedy}")
        if not self._request.target:
            raise RequestError(f"{path}: an AMF records the way to an encoding. Name it with --to.")
        if not path.lower().endswith((".amf", ".xml")) and not is_stream(path):
            raise RequestError(f"{path}: an AMF is written as a file that ends .amf or .xml. Name one.")
        return [self._file(output_path(path, each.clip), each, self._amf) for each in planned if not _is_data(each)]

    def plan(self, planned: list[ClipPlan]) -> list[SidecarFile]:
        files = self._asked_amfs(self._request.write_amf, planned) if self._request.write_amf else []
        guard_reports(*(file.path for file in files))
        for file in files:
            file.guard()
        return files
