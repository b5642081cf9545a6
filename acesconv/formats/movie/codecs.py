"""The codecs that a movie is written with. A new one is a row of `CODECS`."""

from collections.abc import Callable
from fractions import Fraction
from typing import Any, Literal, NamedTuple

from acesconv.formats.format import Format
from acesconv.formats.movie import MKV, MOV, MP4, MXF

Chroma = Literal["420", "422", "444", "rgb"]
_LARGEST_SIDE = 8192  # of the highest levels of H.264 and H.265, and of ProRes and DNxHR as editors take them
_HD = (1920, 1080)
CRF_RANGE = range(1, 52)  # 0 is lossless, in a profile that players lack
_X265_SAME_BYTES = "info=0:frame-threads=1:lookahead-slices=0"  # on any number of threads
_X265_WHOLE_KEY_FRAMES = "open-gop=0:scenecut=0"  # at even steps, and no picture after one needs any before it
_X265_LITTLE_MEMORY = "rc-lookahead=3:bframes=2:b-pyramid=0"  # each HD picture that it holds takes 15 MB or more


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
    # A movie's stamp hashes the fields above by position, and of those below only `macroblock_bits`.
    job_options: Callable[[int], dict[str, str]] | None = None  # more options, by the number of threads
    tag: str | None = None  # where Apple's players do not open FFmpeg's usual one
    has_one_thread: bool = False  # Its bytes would change with the number of threads.
    is_always_bt709: bool = False  # Its encoder states that matrix in every picture, whatever the container says.
    least_segment: int = 1  # in frames, so that starting an encoder is a small part of its work
    reordering: int = 0  # the most frames by which a picture is shown earlier than its place among the packets
    bytes_a_pixel: int = 16  # about what an encoder holds in memory
    largest: tuple[int, int] = (_LARGEST_SIDE, _LARGEST_SIDE)
    titles_by_rate: dict[Fraction, str] | None = None  # where it is named after its data rate, and has only these
    # ProRes has so many bits a macroblock, in pictures up to SD, up to 960x720, up to 1440x1080, and beyond.
    macroblock_bits: tuple[int, int, int, int] | None = None
    finest_quantiser: int = 1

    @property
    def keeps_codes(self) -> bool:
        """Such a codec holds R′G′B′ codes without loss, at any size, and at the depth and range of its frames."""
        return self.chroma == "rgb"

    @property
    def is_long_gop(self) -> bool:
        """Such a codec predicts frames from their neighbours. In any other, every frame is a key frame."""
        return self.usual_crf is not None

    @property
    def stamped(self) -> tuple[object, ...]:
        fields = self[: self._fields.index("job_options")]
        return (*fields, self.macroblock_bits) if self.macroblock_bits else fields

    @property
    def pixel_format(self) -> str:
        if self.keeps_codes:
            return f"{'gbrap' if self.has_alpha else 'gbrp'}{self.bits}le"
        planes = "yuva" if self.has_alpha else "yuv"
        depth = "" if self.bits == 8 else f"{self.bits}le"
        return f"{planes}{self.chroma}p{depth}"


def _x265_options(threads: int) -> dict[str, str]:
    fixed = f"{_X265_SAME_BYTES}:{_X265_WHOLE_KEY_FRAMES}:{_X265_LITTLE_MEMORY}"
    return {"x265-params": f"log-level=none:pools={threads}:{fixed}"}


# x264 looks 20 frames ahead, and an HD frame takes it 7 MB. With 7, two encoders fit in memory. The other two settings
# give each CRF back its usual quality, by trusting those frames more and by raising the rate that this would lower.
_X264_LITTLE_MEMORY = "rc-lookahead=7:qcomp=0.3:zones=0,1000,b=1.5"
_X264_SAME_BYTES = "cpu-independent=1:stitchable=1:scenecut=0"
_X264_OPTIONS = {"preset": "faster", "x264-params": f"{_X264_SAME_BYTES}:{_X264_LITTLE_MEMORY}"}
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

_FFV1_OPTIONS = {"level": "3", "coder": "range_tab", "context": "1", "g": "1", "slicecrc": "1"}  # RFC 9043
_DNX: dict[str, Any] = {"containers": (MOV, MXF), "is_always_bt709": True, "least_segment": 4, "bytes_a_pixel": 50}


def _prores(title: str, profile: str, bits: tuple[int, int, int, int], finest_quantiser: int = 1) -> Codec:
    options = {"profile": profile, "vendor": "apl0"}
    return Codec(title, "prores_ks", options, "422", 10, macroblock_bits=bits, finest_quantiser=finest_quantiser)


def _dnxhd(bits: int, megabits: int, at_24: str, at_25: str, at_30: str) -> Codec:
    """FFmpeg chooses the compression ID by the data rate. The names are Avid's, for 1080p."""
    names = {Fraction(24_000, 1001): at_24, Fraction(24): at_24, Fraction(25): at_25, Fraction(30_000, 1001): at_30}
    titles = {rate: f"DNxHD {name}" for rate, name in names.items()}
    sizes: dict[str, Any] = {"smallest": _HD, "largest": _HD}
    return Codec(f"DNxHD {at_24}", "dnxhd", {"b": f"{megabits}M"}, "422", bits, titles_by_rate=titles, **sizes, **_DNX)


def _dnxhr(profile: str, chroma: Chroma, bits: int) -> Codec:
    options = {"profile": f"dnxhr_{profile.lower()}"}
    return Codec(f"DNxHR {profile}", "dnxhd", options, chroma, bits, smallest=(256, 120), **_DNX)


CODECS = {
    "h264": Codec("H.264", "libx264", _X264_OPTIONS, "420", 8, **_X264),
    "h265": Codec("H.265", "libx265", _X265_OPTIONS, "420", 10, **_X265),
    "prores-proxy": _prores("ProRes 422 Proxy", "proxy", (300, 242, 220, 194), finest_quantiser=4),
    "prores-lt": _prores("ProRes 422 LT", "lt", (720, 560, 490, 440)),
    "prores-422": _prores("ProRes 422", "standard", (1050, 808, 710, 632)),
    "prores-hq": _prores("ProRes 422 HQ", "hq", (1566, 1216, 1070, 950)),
    "prores-4444": Codec("ProRes 4444", "prores_ks", {"profile": "4444", "vendor": "apl0"}, "444", 10, has_alpha=True),
    "dnxhd-36": _dnxhd(8, 36, "36", "36", "45"),
    "dnxhd-115": _dnxhd(8, 115, "115", "120", "145"),
    "dnxhd-175x": _dnxhd(10, 175, "175x", "185x", "220x"),
    "dnxhr-lb": _dnxhr("LB", "422", 8),
    "dnxhr-sq": _dnxhr("SQ", "422", 8),
    "dnxhr-hq": _dnxhr("HQ", "422", 8),
    "dnxhr-hqx": _dnxhr("HQX", "422", 10),
    "dnxhr-444": _dnxhr("444", "444", 10),
    "ffv1": Codec(
        "FFV1", "ffv1", _FFV1_OPTIONS, "rgb", 16, (MKV,), has_alpha=True, largest=(16384, 16384), least_segment=2
    ),
}


class MovieForm(NamedTuple):
    container: Format
    codec_name: str
    crf: int | None
    gop: int | None = None  # the frames from one key frame to the next, if the user has chosen

    @property
    def stamped(self) -> tuple[object, ...]:
        """The GOP is left out, since the movie's stamp has it among the codec's options."""
        return self.container, self.codec_name, self.crf

    @property
    def codec(self) -> Codec:
        return CODECS[self.codec_name]

    def __str__(self) -> str:
        if self.codec.keeps_codes:
            return self.codec.title
        quality = f" at CRF {self.crf}" if self.crf else ""
        return f"{self.codec.bits}-bit {self.codec.title}{quality}"
