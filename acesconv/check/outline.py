"""What a frame is by its header, even a deep or subsampled EXR, which is sound but which we cannot decode."""

from typing import NamedTuple, NoReturn

from acesconv.errors import FrameError
from acesconv.formats.attributes import numbers_of
from acesconv.formats.depths import Depth
from acesconv.formats.exr.header import MAGIC, ExrHeader, channels_of, compression_of, read_exr_header, window_of
from acesconv.formats.frame import Frame, Part
from acesconv.formats.opening import frame_in
from acesconv.formats.source_file import SourceFile
from acesconv.frames.layers import Layer, classify, main_layer


class Outline(NamedTuple):
    frame: Frame
    storage: str  # scanlines, tiled, deep or subsampled
    layers: list[Layer]
    main: Layer | None

    @property
    def decodable(self) -> bool:
        return self.storage not in ("deep", "subsampled")

    @property
    def part(self) -> Part:
        return self.frame.parts[self.main.part if self.main else 0]

    @property
    def depth(self) -> Depth:
        return self.part.channels[self.main.colour[0]] if self.main else next(iter(self.part.channels.values()))

    @property
    def rate(self) -> float | None:
        rate = numbers_of(self.part.attributes, "framesPerSecond", "rational")
        return rate[0] / rate[1] if rate and min(rate) > 0 else None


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


def outline_of(file: SourceFile, header: ExrHeader | None) -> Outline:
    def refuse(_: int) -> NoReturn:
        raise FrameError(f"it is {storage}, so its pixels cannot be read. Save it as flat RGB first.")

    if header and (header.is_deep() or is_subsampled(header)):
        storage = "deep" if header.is_deep() else "subsampled"
        frame = Frame(file, "exr", parts_of(header), refuse, "premultiplied", compression_of(header.parts[0]).name)
    else:
        storage = "tiled" if header and any(map(header.is_tiled, header.parts)) else "scanlines"
        frame = frame_in(file)
    layers = classify(frame.parts)
    return Outline(frame, storage, layers, main_layer(layers) if any(layer.colour for layer in layers) else None)
