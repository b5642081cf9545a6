"""This module writes the AMF that goes with converted frames."""

import os
import re
from collections.abc import Callable
from typing import NamedTuple

from acesconv.errors import FrameError, RequestError
from acesconv.files.atomic import TakenError
from acesconv.files.guard import guard_frames, own_inputs
from acesconv.files.streams import is_stream
from acesconv.media.numbering import split_at
from acesconv.media.outputs import Job
from acesconv.media.report_files import guard_report, write_whole
from acesconv.pipeline.amf.applying import AmfInput
from acesconv.pipeline.amf.writing import amf_file, record
from acesconv.pipeline.encodings.encoding import Encoding
from acesconv.pipeline.route import Route
from acesconv.tables.text import read_bytes

_DATES = re.compile(rb"DateTime>[^<]*")


class AmfOutput(NamedTuple):
    path: str
    route: Route
    read: AmfInput | None
    first: Job  # these two are of the whole clip, of which a run may make only a chunk
    last: Job
    may_replace: bool
    is_shared: bool  # by the chunks of one clip, which all write the same
    refuse_replacing: Callable[[str, Callable[[], bool]], None]  # takes a path, and a test that we wrote it

    def _content(self, source: Encoding) -> bytes:
        folder = os.path.dirname(self.path) or "."
        inside, name = os.path.split(os.path.relpath(self.first.output, folder))
        clip = os.path.splitext(name)[0]
        frames = None
        first, last = self.first.number, self.last.number
        last_name = os.path.basename(self.last.output)
        if first is not None and last is not None and (split := split_at(name, first, last_name, last)):
            clip = split.head.rstrip("._- ")
            name = split.head + "#" * len(split.written) + split.tail
            frames = (first, last)
        transforms = record(self.route, self.read, source, self.first.clip.grade_names, folder)
        return amf_file(transforms, clip, os.path.join(inside, name), frames)

    def _is_already_written(self, source: Encoding) -> bool:
        """An AMF has no seal, so only the very same content shows that it is ours and unedited."""
        if not os.path.isfile(self.path):
            return False
        try:
            with own_inputs():
                existing = read_bytes(self.path)
        except RequestError:
            return False
        return _DATES.sub(b"", existing) == _DATES.sub(b"", self._content(source))

    def _another_chunk_wrote_it(self, source: Encoding) -> bool:
        return self.is_shared and self._is_already_written(source)

    def _refuse_replacing_anothers(self, source: Encoding) -> None:
        """A link is written through, so both its own place and its target's count."""
        if self._is_already_written(source):
            return
        try:
            for path in (self.path, os.path.realpath(self.path)):
                self.refuse_replacing(path, lambda: False)
        except FrameError as error:
            raise RequestError(str(error)) from None

    def guard(self, source: Encoding | None) -> None:
        """`source` is None where no frame of this chunk opens: then the AMF will not be written."""
        if not self.path.lower().endswith((".amf", ".xml")) and not is_stream(self.path):
            raise RequestError(f"{self.path}: an AMF is written as a file that ends .amf or .xml. Name one.")
        guard_report(self.path)
        if source is None and self.is_shared:
            return
        guard_frames([self.path], self.may_replace or (source is not None and self._another_chunk_wrote_it(source)))
        if source and os.path.isfile(self.path):
            self._refuse_replacing_anothers(source)

    def write(self, source: Encoding, sync: bool) -> None:
        try:
            write_whole(
                self.path,
                self._content(source),
                replace=self.may_replace,
                sync=sync,
                guard=lambda: self._refuse_replacing_anothers(source),
            )
        except TakenError:
            if not self._another_chunk_wrote_it(source):
                raise
