"""The codecs that a movie is written with."""

import os
from typing import Literal, NamedTuple

Container = Literal["mp4", "mov"]
CodecName = Literal["h264", "h265", "prores-hq", "prores-4444", "dnxhr-sq", "dnxhr-hqx"]
Chroma = Literal["420", "422", "444"]
MOVIE_EXTENSIONS: dict[str, Container] = {".mp4": "mp4", ".mov": "mov"}


class Codec(NamedTuple):
    title: str
    encoder: str  # FFmpeg's name for it
    options: dict[str, str]
    chroma: Chroma
    bits: int
    containers: tuple[Container, ...] = ("mov",)
    usual_crf: int | None = None  # None where the profile fixes the quality
    has_alpha: bool = False
    smallest: tuple[int, int] = (2, 2)

    @property
    def pixel_format(self) -> str:
        planes = "yuva" if self.has_alpha else "yuv"
        depth = "" if self.bits == 8 else f"{self.bits}le"
        return f"{planes}{self.chroma}p{depth}"


LARGEST_SIDE = 8192  # of the highest levels of H.264 and H.265, and of ProRes and DNxHR as editors take them
CRF_RANGE = range(1, 52)  # 0 is lossless, in a profile that players lack
_BOTH: tuple[Container, ...] = ("mp4", "mov")
_DNXHR_SMALLEST = (256, 120)

CODECS: dict[CodecName, Codec] = {
    "h264": Codec("H.264", "libx264", {"preset": "faster"}, "420", 8, _BOTH, usual_crf=18),
    "h265": Codec("H.265", "libx265", {"preset": "faster"}, "420", 10, _BOTH, usual_crf=18, smallest=(16, 16)),
    "prores-hq": Codec("ProRes 422 HQ", "prores_ks", {"profile": "hq", "vendor": "apl0"}, "422", 10),
    "prores-4444": Codec("ProRes 4444", "prores_ks", {"profile": "4444", "vendor": "apl0"}, "444", 10, has_alpha=True),
    "dnxhr-sq": Codec("DNxHR SQ", "dnxhd", {"profile": "dnxhr_sq"}, "422", 8, smallest=_DNXHR_SMALLEST),
    "dnxhr-hqx": Codec("DNxHR HQX", "dnxhd", {"profile": "dnxhr_hqx"}, "422", 10, smallest=_DNXHR_SMALLEST),
}


def container_named_by(path: str) -> Container | None:
    return MOVIE_EXTENSIONS.get(os.path.splitext(path)[1].lower())


class MovieForm(NamedTuple):
    container: Container
    codec_name: CodecName
    crf: int | None

    @property
    def codec(self) -> Codec:
        return CODECS[self.codec_name]

    def __str__(self) -> str:
        quality = f" at CRF {self.crf}" if self.crf else ""
        return f"{self.codec.bits}-bit {self.codec.title}{quality}"
