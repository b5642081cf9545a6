"""An image sequence is the kind of clip whose frames are files that differ only in their number."""

from collections.abc import Iterator
from contextlib import contextmanager

from acesconv.formats.exr.storage import frame_of_any_storage
from acesconv.formats.frame import Frame
from acesconv.formats.opening import frame_in, open_file
from acesconv.formats.raw import names_raw
from acesconv.formats.seal import Content, content_of, has_broken_seal
from acesconv.media.clip import Clip, SourceFrame
from acesconv.media.folders import listing
from acesconv.media.numbering import Pattern, fits_padding


class _SequenceReader:
    """Each frame is a file of its own, so nothing stays open between two frames."""

    @contextmanager
    def open(self, source: SourceFrame, any_storage: bool = False) -> Iterator[Frame]:
        with open_file(source.label) as file:
            yield frame_of_any_storage(file) if any_storage else frame_in(file)

    def content(self, frame: Frame) -> Content:
        return content_of(frame)

    def has_broken_seal(self, frame: Frame) -> bool:
        return has_broken_seal(frame)

    def has_changed(self, frame: Frame) -> bool:
        return frame.file.has_changed()

    def close(self) -> None:
        pass


class ImageSequence(Clip):
    """A frame's label is its path. One file without a number is a sequence too."""

    def __str__(self) -> str:
        return str(self.pattern)

    def frame_label(self, pattern: Pattern, number: int | None) -> str:
        return pattern.path(number)

    def reader(self) -> _SequenceReader:
        return _SequenceReader()

    def gaps(self) -> list[range]:
        """A camera's stills have gaps wherever one was deleted, which is no fault unless they are a clip's frames."""
        gaps = super().gaps()
        return [] if gaps and names_raw(self.pattern.tail) and not self.rate else gaps

    def files(self) -> Iterator[str]:
        return (frame.label for frame in self.present_frames())

    @property
    def whole(self) -> range:
        taken = super().whole
        if not self.spans:
            return taken
        written = filter(None, map(self.pattern.number_in, listing(self.pattern.folder)))
        numbers = [int(each) for each in written if fits_padding(each, self.pattern.padding or 1)]
        return range(min([taken.start, *numbers]), max([taken[-1], *numbers]) + 1)

    def own_file(self, source: SourceFrame) -> str:
        return source.label
