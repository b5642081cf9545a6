"""What a delivery may be ordered as."""

from typing import Literal, NamedTuple, get_args

from acesconv.colour.transfers import PROXY_CODES
from acesconv.formats.depths import Depth
from acesconv.formats.frame import FormatName
from acesconv.pipeline.encodings.own import Encoding

ProfileName = Literal["container", "vfx", "proxy", "adx", "frames"]
PROFILE_NAMES: tuple[ProfileName, ...] = get_args(ProfileName)


class CodeLimits(NamedTuple):
    """The codes from `lowest` to `highest` are sound: legal in a proxy, and not clipped in ADX."""

    lowest: int
    highest: int
    black: int  # in ADX, the code of unexposed film


class Profile(NamedTuple):
    name: ProfileName
    encoding: str | None  # its name, without any depth; None takes any
    formats: tuple[FormatName, ...]  # none takes any
    code_limits: dict[Depth, CodeLimits]  # for each depth allowed; empty where samples are floats

    @property
    def holds_codes(self) -> bool:
        return bool(self.code_limits)

    def takes(self, format_name: str) -> bool:
        return not self.formats or format_name in self.formats

    def is_of(self, encoding: Encoding) -> bool:
        return encoding.name.rstrip("0123456789") == self.encoding


def _proxy_limits(bits: int) -> CodeLimits:
    lowest, highest = PROXY_CODES[bits]
    return CodeLimits(lowest, highest, black=lowest)


def _adx_limits(bits: int, film_base: int) -> CodeLimits:
    return CodeLimits(1, 2**bits - 2, black=film_base)


PROFILES = {
    profile.name: profile
    for profile in (
        Profile("container", "aces", ("exr",), {}),
        Profile("vfx", "aces", ("exr",), {}),
        Profile("proxy", "acesproxy", ("dpx", "tiff"), {"10": _proxy_limits(10), "12": _proxy_limits(12)}),
        Profile("adx", "adx", ("dpx", "tiff"), {"10": _adx_limits(10, 95), "16": _adx_limits(16, 1520)}),
        Profile("frames", None, (), {}),
    )
}
