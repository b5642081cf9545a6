"""The codecs that a movie is written with. A new one is a row of `CODECS`."""

from collections.abc import Callable
from typing import Any, Literal, NamedTuple

from acesconv.formats.format import Format
from acesconv.formats.movie import MOV, MP4

Container = Literal["mp4", "mov"]
Chroma = Literal["420", "422", "444"]
LARGEST_SIDE = 8192  # of the highest levels of H.264 and H.265, and of ProRes and DNxHR as editors take them
CRF_RANGE = range(1, 52)  # 0 is lossless, in a profile that players lack
_X265_SAME_BYTES = "info=0:frame-threads=1:lookahead-slices=0"  # on any number of threads
_X265_WHOLE_KEY_FRAMES = "open-gop=0:scenecut=0"  # at even steps, and no picture after one needs any before it
_X265_LITTLE_MEMORY = "rc-lookahead=3:bframes=2:b-pyramid=0"  # each HD picture that it holds takes 15 MB or more

_DNXHR: dict[str, Any] = {"smallest": (256, 120), "is_always_bt709": True, "least_segment": 4, "bytes_a_pixel": 50}


class Codec(NamedTuple):
    title: str
    encoder: str  # FFmpeg's name for it
    options: dict[str, str]
    chroma: Chroma
    bits: int
    containers: tuple[Format, ...] = (MOV,)  # The first is its usual one.
    usual_crf: int | None = None  # None where the profile fixes the quality
    has_alpha: bool = False
    smallest: tuple[int, int] = (2, 2)
    # A movie's stamp hashes the fields above by position, and none of those below.
    job_options: Callable[[int], dict[str, str]] | None = None  # more options, by the number of threads
    tag: str | None = None  # where Apple's players do not open FFmpeg's usual one
    has_one_thread: bool = False  # Its bytes would change with the number of threads.
    is_always_bt709: bool = False  # Its encoder states that matrix in every picture, whatever the container says.
    least_segment: int = 1  # in frames, so that starting an encoder is a small part of its work
    reordering: int = 0  # the most frames by which a picture is shown earlier than its place among the packets
    bytes_a_pixel: int = 16  # about what an encoder holds in memory

    @property
    def stamped(self) -> tuple[object, ...]:
        return self[: self._fields.index("job_options")]

    @property
    def pixel_format(self) -> str:
        planes = "yuva" if self.has_alpha else "yuv"
        depth = "" if self.bits == 8 else f"{self.bits}le"
        return f"{planes}{self.chroma}p{depth}"


def _x265_options(threads: int) -> dict[str, str]:
    fixed = f"{_X265_SAME_BYTES}:{_X265_WHOLE_KEY_FRAMES}:{_X265_LITTLE_MEMORY}"
    return {"x265-params": f"log-level=none:pools={threads}:{fixed}"}


_X264_OPTIONS = {"preset": "faster", "x264-params": "cpu-independent=1:stitchable=1:scenecut=0:rc-lookahead=5"}
_X265_OPTIONS = {"preset": "faster", "forced-idr": "1"}
_LONG_GOP: dict[str, Any] = {"containers": (MP4, MOV), "usual_crf": 18, "least_segment": 24}
_X264: dict[str, Any] = _LONG_GOP | {"has_one_thread": True, "reordering": 2, "bytes_a_pixel": 70}
_X265: dict[str, Any] = _LONG_GOP | {
    "job_options": _x265_options,
    "smallest": (16, 16),
    "tag": "hvc1",
    "reordering": 1,
    "bytes_a_pixel": 130,
}

CODECS = {
    "h264": Codec("H.264", "libx264", _X264_OPTIONS, "420", 8, **_X264),
    "h265": Codec("H.265", "libx265", _X265_OPTIONS, "420", 10, **_X265),
    "prores-hq": Codec("ProRes 422 HQ", "prores_ks", {"profile": "hq", "vendor": "apl0"}, "422", 10),
    "prores-4444": Codec("ProRes 4444", "prores_ks", {"profile": "4444", "vendor": "apl0"}, "444", 10, has_alpha=True),
    "dnxhr-sq": Codec("DNxHR SQ", "dnxhd", {"profile": "dnxhr_sq"}, "422", 8, **_DNXHR),
    "dnxhr-hqx": Codec("DNxHR HQX", "dnxhd", {"profile": "dnxhr_hqx"}, "422", 10, **_DNXHR),
}


class MovieForm(NamedTuple):
    container: Format
    codec_name: str
    crf: int | None

    @property
    def codec(self) -> Codec:
        return CODECS[self.codec_name]

    def __str__(self) -> str:
        quality = f" at CRF {self.crf}" if self.crf else ""
        return f"{self.codec.bits}-bit {self.codec.title}{quality}"
