"""The specification that a delivery is checked against: its profile, its file names and its other terms."""

import fnmatch
import os
import re
import struct
from typing import Literal, NamedTuple, get_args

from acesconv.colour.transfers import PROXY_CODES
from acesconv.errors import RequestError, unknown_name
from acesconv.files.paths import with_slashes
from acesconv.formats.dpx import DPX
from acesconv.formats.exr import EXR
from acesconv.formats.exr.header import COMPRESSION_BY_NAME
from acesconv.formats.format import Format
from acesconv.formats.frame import Depth
from acesconv.formats.tiff import TIFF
from acesconv.formats.typed_attributes import parse_rate
from acesconv.notes import Note
from acesconv.pipeline.encodings.encoding import Encoding

ProfileName = Literal["container", "vfx", "proxy", "adx", "frames"]
PROFILE_NAMES: tuple[ProfileName, ...] = get_args(ProfileName)


_LONGEST = 1024
_MOST_NUMBERS = 12
_NUMBER = re.compile(r"#+|@+|%(?P<printf>[0-9]{0,2})d|\$F(?P<houdini>[0-9]?)")
_SLOT = "\0"  # stands for a number while the rest is read as a glob; no name has it

_OF_TIFF = ("lzw", "packbits", "jpeg")
_COMPRESSION_ALIASES = {
    "uncompressed": ("none",),
    "deflate": ("zip",),
    "jpg": ("jpeg",),
    "htj2k": ("htj2k256", "htj2k32"),
}


class CodeLimits(NamedTuple):
    """The range of valid codes, which are legal in a proxy and not clipped in ADX."""

    lowest: int
    highest: int
    black: int  # in ADX, the code of unexposed film


class Profile(NamedTuple):
    name: ProfileName
    encoding: str | None  # its name, without any depth; None takes any
    formats: tuple[Format, ...]  # none takes any
    code_limits: dict[Depth, CodeLimits]  # for each depth allowed; empty where samples are floats

    @property
    def holds_codes(self) -> bool:
        return bool(self.code_limits)

    def takes(self, file_format: Format) -> bool:
        return not self.formats or file_format in self.formats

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
        Profile("container", "aces", (EXR,), {}),
        Profile("vfx", "aces", (EXR,), {}),
        Profile("proxy", "acesproxy", (DPX, TIFF), {"10": _proxy_limits(10), "12": _proxy_limits(12)}),
        Profile("adx", "adx", (DPX, TIFF), {"10": _adx_limits(10, 95), "16": _adx_limits(16, 1520)}),
        Profile("frames", None, (), {}),
    )
}
_CODECS = (  # as `info` names a movie's
    *("h264", "h265", "mpeg2", "ffv1", "dnxhd", "dnxhr", "dnxhr-lb", "dnxhr-sq", "dnxhr-hq", "dnxhr-hqx", "dnxhr-444"),
    *("prores", "prores-proxy", "prores-lt", "prores-422", "prores-hq", "prores-4444", "prores-4444-xq"),
)


def _digits(token: re.Match[str], is_last: bool) -> str:
    """Returns the expression for a number's digits. The last number is the frame's, which may outgrow its padding."""
    if token[0] == "#":
        return "[0-9]+?"
    is_marks = token[0].startswith(("#", "@"))
    padding = len(token[0]) if is_marks else int(token["printf"] or token["houdini"] or 1)
    if is_last:
        return f"(?:[0-9]{{{padding}}}|[1-9][0-9]{{{padding},}}?)"
    return f"[0-9]{{{padding}}}"


def _expression(glob: str, holds_frame_number: bool) -> re.Pattern[str]:
    tokens = list(_NUMBER.finditer(glob))
    expression = fnmatch.translate(_NUMBER.sub(_SLOT, glob))
    for token in tokens:
        expression = expression.replace(_SLOT, _digits(token, holds_frame_number and token is tokens[-1]), 1)
    return re.compile(expression)


class NamePattern:
    """A glob in which each # is a digit, {folder} is the file's folder, and a / reaches into its folders."""

    def __init__(self, text: str) -> None:
        if len(text) > _LONGEST or len(_NUMBER.findall(text)) > _MOST_NUMBERS:
            limit = f"{_LONGEST} characters and {_MOST_NUMBERS} numbers"
            raise RequestError(f"--name is over the limit of {limit}. Use * for part of it.")
        text = text.replace("{name}", "*")
        if re.search(r"^\^|\$$|[\\{}\0]|\[[^]]*[#@]", text.replace("{folder}", "")):
            raise RequestError(
                f"--name {text!r} is not a name pattern. It takes * ? [a-z], # for each digit, {{folder}} and /, "
                "as in 'sh###_*_v###.####.exr'."
            )
        self.text = text
        *folders, name = with_slashes(text).strip("/").split("/")
        globs = [glob.replace("{folder}", "/") for glob in (*folders, name)]
        self._uses_folder = ["/" in glob for glob in globs]
        self._steps = [_expression(glob, index == len(folders)) for index, glob in enumerate(globs)]

    def matches(self, path: str) -> bool:
        names = os.path.abspath(path).split(os.sep)
        if len(names) < len(self._steps):
            return False
        folder = names[-2]
        for step, uses_folder, name in zip(self._steps, self._uses_folder, names[-len(self._steps) :], strict=True):
            spellings = _with_folder_marked(name, folder) if uses_folder else [name]
            if not any(step.match(spelling) for spelling in spellings):
                return False
        return True


def _with_folder_marked(name: str, folder: str) -> list[str]:
    """Replaces the folder's name by /, which no file name holds, everywhere and then at each position."""
    positions = [found.start() for found in re.finditer(f"(?={re.escape(folder)})", name)]
    singly = [f"{name[:position]}/{name[position + len(folder) :]}" for position in positions]
    return [name.replace(folder, "/"), *singly]


class Order(NamedTuple):
    profile: Profile
    frames: str | None = None
    size: tuple[int, int] | None = None
    encoding: Encoding | None = None
    bits: str | None = None  # a depth, or 32 for float
    compressions: tuple[str, ...] = ()  # any one of them will do
    rate: float | None = None
    name: NamePattern | None = None
    ignored: tuple[str, ...] = ()
    strict: bool = False
    channels: tuple[str, ...] = ()  # all of them and no others, in any order
    dpx_version: str | None = None
    codecs: tuple[str, ...] = ()  # Any one will do, and a family such as prores stands for all its members.

    def waived_in(self, profile: Profile) -> set[str]:
        """Returns the rules that the order overrides.

        Only `vfx` gives way, as it is a convention and not a standard.
        """
        waived: set[str] = set()
        if profile.name != "vfx":
            return waived
        if self.encoding and self.encoding.name != profile.encoding:
            waived |= {"chromaticities", "wrong-encoding"}
        if self.bits:
            waived.add("half-float")
        if self.compressions:
            waived.add("lossy-compression")
        return waived


def parse_compressions(listed: str, notes: list[Note]) -> tuple[str, ...]:
    """Parses a list of compressions. A level, which a preset may give, is noted as not checked."""
    known = [*COMPRESSION_BY_NAME, *_OF_TIFF]
    names: list[str] = []
    for text in listed.lower().split(","):
        name, _, level = text.strip().partition(":")
        if name not in known and name not in _COMPRESSION_ALIASES:
            raise unknown_name("compression", name, known)
        names += _COMPRESSION_ALIASES.get(name, (name,))
        if level:
            notes.append(
                Note(
                    "unchecked-level",
                    f"the level of --compression {name}:{level} is not checked, since files need not record it.",
                )
            )
    return tuple(dict.fromkeys(names))


def parse_codecs(listed: str) -> tuple[str, ...]:
    """A file does not record its CRF, and DNxHD's rates are not told apart."""
    names = tuple(re.sub(r":.*|(?<=^dnxhd)-.*", "", text.strip()) for text in listed.lower().split(","))
    for name in names:
        if name not in _CODECS:
            raise unknown_name("codec", name, _CODECS)
    return names


def parse_channels(text: str) -> tuple[str, ...]:
    """Parses names with commas between them. The usual one-letter names may also run together, as in RGBA."""
    names: list[str] = []
    for word in map(str.strip, text.split(",")):
        if not word:
            raise RequestError(f"--channels {text!r} has an empty name. Write RGB, RGBA or a list such as RGB,depth.Z.")
        is_letters = re.fullmatch("(?i)(RGB|BGR|ABGR|ARGB|Y)A?Z?|[RGBAZ]", word)
        names += list(word.upper()) if is_letters else [word]
    return tuple(dict.fromkeys(names))


def parse_fps(text: str) -> float:
    rate = parse_rate(text)
    if rate is None:
        raise RequestError(f"--fps {text!r} is no frame rate. Write 24, 23.976 or 24000/1001.")
    frames, seconds = struct.unpack("<iI", rate.value)
    return float(frames / seconds)
