"""What a frame is by its header, even a deep or subsampled EXR, which is sound but which we cannot decode."""

from typing import Literal, NamedTuple, NoReturn

from acesconv.errors import FrameError
from acesconv.formats.depths import Depth
from acesconv.formats.exr.header import MAGIC, ExrHeader, channels_of, compression_of, read_exr_header, window_of
from acesconv.formats.frame import Frame, Part
from acesconv.formats.opening import frame_in
from acesconv.formats.source_file import SourceFile
from acesconv.formats.standard_attributes import stated_rate
from acesconv.frames.layers import Layer, classify, main_layer

Storage = Literal["scanlines", "tiled", "deep", "subsampled"]
_UNDECODABLE = ("deep", "subsampled")


class Outline(NamedTuple):
    """What a frame's header says, before any pixel is read."""

    frame: Frame
    storage: Storage
    layers: list[Layer]
    main: Layer | None

    @property
    def decodable(self) -> bool:
        return self.storage not in _UNDECODABLE

    @property
    def part_index(self) -> int:
        return self.main.part if self.main else 0

    @property
    def part(self) -> Part:
        return self.frame.parts[self.part_index]

    @property
    def depth(self) -> Depth:
        channel = self.main.colour[0] if self.main else next(iter(self.part.channels))
        return self.part.channels[channel]

    @property
    def rate(self) -> float | None:
        rate = stated_rate(self.frame.parts[0].attributes | self.part.attributes)
        return float(rate) if rate else None


def format_label(name: str) -> str:
    return "Cineon" if name == "cineon" else name.upper()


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


def _header_only(file: SourceFile, header: ExrHeader, storage: Storage) -> Frame:
    def refuse(_: int) -> NoReturn:
        raise FrameError(f"it is {storage}, so its pixels cannot be read. Save it as flat RGB first.")

    return Frame(file, "exr", parts_of(header), refuse, "premultiplied", compression_of(header.parts[0]).name)


def outline_of(file: SourceFile, header: ExrHeader | None) -> Outline:
    storage = _storage_of(header) if header else "scanlines"
    frame = _header_only(file, header, storage) if header and storage in _UNDECODABLE else frame_in(file)
    layers = classify(frame.parts)
    main = main_layer(layers) if any(layer.colour for layer in layers) else None
    return Outline(frame, storage, layers, main)
