"""An EXR's header says how its pixels are stored, and describes even a frame whose pixels we cannot decode."""

from typing import NoReturn

from acesconv.errors import FrameError
from acesconv.formats.exr import EXR, MAGIC
from acesconv.formats.exr.header import ExrHeader, channels_of, compression_of, read_exr_header, window_of
from acesconv.formats.frame import Frame, Part, Storage
from acesconv.formats.opening import frame_in
from acesconv.formats.source_file import SourceFile

UNDECODABLE = ("deep", "subsampled")


def exr_header_in(file: SourceFile) -> ExrHeader | None:
    return read_exr_header(file) if file.read(0, 4) == MAGIC else None


def parts_of(header: ExrHeader) -> list[Part]:
    return [
        Part(
            {channel.name: channel.depth for channel in channels_of(part)},
            window_of(part, "dataWindow"),
            window_of(part, "displayWindow"),
            part,
        )
        for part in header.parts
    ]


def is_subsampled(header: ExrHeader) -> bool:
    channels = (channel for part in header.parts for channel in channels_of(part))
    return any(channel.sampling != (1, 1) or channel.name in ("RY", "BY") for channel in channels)


def _storage_of(header: ExrHeader) -> Storage:
    if header.is_deep():
        return "deep"
    if is_subsampled(header):
        return "subsampled"
    if any(header.is_tiled(part) for part in header.parts):
        return "tiled"
    return "scanlines"


def frame_of_any_storage(file: SourceFile) -> Frame:
    """The file may be of any format. An EXR that cannot be decoded fails only when its pixels are read."""
    header = exr_header_in(file)
    storage = _storage_of(header) if header else "scanlines"

    def refuse(_: int) -> NoReturn:
        raise FrameError(f"it is {storage}, so its pixels cannot be read. Save it as flat RGB first.")

    if header and storage in UNDECODABLE:
        frame = Frame(file, EXR, parts_of(header), refuse, "premultiplied", compression_of(header.parts[0]).name)
    else:
        frame = frame_in(file)
    frame.storage = storage
    return frame
