"""The options, parsers and keyword types that several commands share."""

import os
import re
import shlex
from collections.abc import Callable, Iterable, Mapping, Sequence
from fractions import Fraction
from typing import Annotated, Any, Literal, TypedDict, get_args

from acesconv.media.tokens import has_tokens
from acesconv.options.option import BadValueError, Option, from_folder, section
from acesconv.pipeline.encodings.catalogue import Settings, WhiteBalance
from acesconv.pipeline.stages.parsing import split_words
from acesconv.tables.text import parse_number, parse_triple

# These are the types of keywords in Python, where None stands for an option that is not given.
Flag = bool | None
Text = str | None
Texts = str | Iterable[str] | None
FilePath = str | os.PathLike[str] | None
Number = float | Fraction | str | None
Numbers = str | Sequence[float] | None
FrameList = str | int | Iterable[int | str] | None
Progress = Callable[[int, int], object] | None  # It is told the frames done, and their total.
Adaptation = Literal["bradford", "cat02", "none"]
ProgressStyle = Literal["auto", "bar", "plain", "tractor", "openjd", "none"]

_WARMEST_KELVIN, _COOLEST_KELVIN = 2000, 50_000


def whole_numbers(pattern: str, example: str) -> Callable[[str], tuple[int, ...]]:
    """Returns a parser for a form such as K/N. Each # of the pattern is a number."""

    def parse(text: str) -> tuple[int, ...]:
        match = re.fullmatch(pattern.replace("#", " *(-?[0-9]{1,9}) *"), text, re.IGNORECASE)
        if not match:
            raise BadValueError(f"{text!r} is not of the form {example}")
        return tuple(map(int, match.groups()))

    return parse


def limit(text: str) -> float:
    """A limit is a number of 0 or more, and never NaN, which every comparison would pass."""
    number = parse_number(text)
    if number is None or number < 0:
        raise BadValueError(f"{text!r} is not a number of 0 or more")
    return number


def comma_separated(texts: Iterable[str]) -> tuple[str, ...]:
    """Returns the items of an option that may be repeated, and may hold a list each time."""
    return tuple(item.strip() for text in texts for item in text.split(","))


def _stage_from_folder(stage: str, folder: str) -> str:
    """Locates the file of a `cdl` or a `lut`, and any other word of a stage that names a file in the folder."""
    try:
        name, *words = split_words(stage, folder)
    except ValueError:
        return stage  # The stage's own parser will explain it.
    for index, word in enumerate(words):
        key, equals, value = word.partition("=") if re.match(r"[\w-]+=", word) else ("", "", word)
        is_file = name.lower() in ("cdl", "lut") and key in ("", "file")
        if is_file or (key != "id" and has_tokens(value)) or os.path.isfile(os.path.join(folder, value)):
            words[index] = key + equals + from_folder(value, folder)
    return shlex.join([name, *words])


def _name_or_file_from_folder(name: str, folder: str) -> str:
    """Tells a file from a name such as 5219 or status-m by its extension."""
    return from_folder(name, folder) if os.path.splitext(name)[1][1:].isalpha() else name


def _white_balance(text: str) -> WhiteBalance:
    word = text.strip().lower()
    if word in ("as-shot", "as shot"):
        return "as-shot"
    if kelvin := re.fullmatch(r"([0-9]{4,5}) ?k?", word):
        if not _WARMEST_KELVIN <= int(kelvin[1]) <= _COOLEST_KELVIN:
            raise BadValueError(f"{text!r} is not between {_WARMEST_KELVIN}K and {_COOLEST_KELVIN}K")
        return float(kelvin[1])
    gains = [parse_number(each) or 0.0 for each in word.split(",")]
    if len(gains) != 3 or not min(gains) * 100 > max(gains) > 0:
        raise BadValueError(f"{text!r} is not as-shot, a temperature such as 3200K, or three gains such as 2.1,1,1.5")
    red, green, blue = gains
    return red, green, blue


def source_encoding(text: str = "The source's encoding. Overrides the file's tags.", **more: Any) -> Option:
    return Option("--from", text, "encoding", "ENC", sets="source_encoding", **more)


def target(text: str = "The encoding to convert to; see `acesconv list encodings`.", **more: Any) -> Option:
    return Option("--to", text, "encoding", "ENC", sets="target", **more)


RECURSIVE = Option("-r --recursive", "Take subfolders too.", "flag")
FRAMES = Option(
    "--frames",
    "These frames: 1001-1100, 1-99x2, 1,5,9-12, 01:00:10:00-01:00:12:00, first, middle or last. One that is absent "
    "fails.",
    metavar="RANGE",
    is_gate=True,
)
STAGES = Option(
    "-s --stage",
    'A stage, such as "exposure 1"; repeatable. See `acesconv list stages`.',
    metavar='"NAME ARG..."',
    repeats=True,
    sets="stages",
    adds_to_preset=False,
    locate=_stage_from_folder,
)
SOURCE_RANGE = Option(
    "--range",
    "Code range of an integer source such as video. Default: what it states, or else full; legal for Y′CbCr.",
    choices=("full", "legal"),
    sets="source_range",
)
YCBCR = Option(
    "--ycbcr", "A source movie's Y′CbCr matrix. Default: what it states.", choices=("bt601", "bt709", "bt2020")
)

PRESET = Option(
    "--preset", "Take options from a file. Those typed win.", "path", "FILE.toml", is_gate=True, scope="run"
)
THREADS = Option(
    "-j --threads", "Default: the farm's allocation, else the usable CPUs.", "integer", "N", limits=(1, 4096)
)
PROGRESS = Option(
    "--progress",
    "auto is a bar on a terminal, and a few lines in a log.",
    choices=get_args(ProgressStyle),
    default="auto",
    shows_default=False,
    scope="run",
)
JSON = Option("--json", "Print one JSON object.", "flag", sets="as_json", scope="terminal")
QUIET = Option("-q --quiet", "Print only results, warnings and errors.", "flag", scope="terminal")

TABLE = Option("--table", "A table of readings with columns R, G, B.", "path", "FILE|-")
CSV_OUTPUT = Option("-o --output", "Write the table as CSV, or as .json.", "path", "FILE.csv")
PLOT = Option("--plot", "Draw the result; needs the plot extra.", "path", "FILE.png")
PERCENT = Option("--percent", "The spectra are in percent, not 0 to 1.", "flag")

ADAPT = Option(
    "--adapt", "White-point adaptation between RGB spaces.", choices=get_args(Adaptation), default="bradford"
)
STOCK = Option(
    "--stock",
    "The film: 5219, or bw for black-and-white. Also a FIT.json for Status M, or a table of dyes for a scan.",
    metavar="STOCK",
    locate=_name_or_file_from_folder,
)
SENSOR = Option(
    "--sensor",
    "For a scan with --stock: the scanner's R, G, B spectra, light included; or status-m.",
    metavar="FILE",
    locate=_name_or_file_from_folder,
)
DMIN = Option("--dmin", "The film base, in the source's own metric. One number serves all channels.", metavar="R,G,B")
OCIO = Option("--ocio", "An OpenColorIO config. Default: $OCIO, else the pinned studio config.", "path", "CONFIG")
VIEW = Option("--view", "The view of a display:… encoding. Default: its first.", metavar="VIEW")


class RunningOptions(TypedDict, total=False):
    preset: Annotated[FilePath, PRESET]
    threads: Annotated[int | None, THREADS]
    progress: Annotated[Progress, PROGRESS]


class RawOptions(TypedDict, total=False):
    camera: Annotated[
        FilePath,
        Option(
            "--camera",
            "For raw stills: spectral sensitivities, or a CLF from fit-camera. Default: the file's own matrices.",
            "path",
            "FILE",
        ),
    ]
    white_balance: Annotated[
        Numbers,
        Option(
            "--white-balance",
            "For raw stills; R,G,B are gains. Default: as-shot, or that of --camera's CLF.",
            metavar="as-shot|R,G,B|3200K",
            parse=_white_balance,
        ),
    ]


class SettingsOptions(TypedDict, total=False):
    adapt: Annotated[Adaptation | None, ADAPT]
    stock: Annotated[FilePath | int, STOCK]
    dmin: Annotated[Numbers, DMIN]
    scanner: Annotated[FilePath, Option("--scanner", "The scanner's transform, from fit-scanner.", "path", "FIT.json")]
    sensor: Annotated[FilePath, SENSOR]
    ocio: Annotated[FilePath, OCIO]
    view: Annotated[Text, VIEW]
    fast_preview: Annotated[
        Flag, Option("--fast-preview", "Accepted with a display. Previews get the exact rendering either way.", "flag")
    ]


SETTINGS = section("Options", SettingsOptions)
RAW_STILLS = section("Options", RawOptions)


def settings_from(dmin: str | None = None, **values: Any) -> Settings:
    if dmin is None:
        return Settings(**values)
    only = None if "," in dmin else parse_number(dmin)
    return Settings(dmin=parse_triple(dmin, "--dmin") if only is None else (only, only, only), **values)


def with_settings(values: Mapping[str, Any]) -> dict[str, Any]:
    """Returns the values, with those that are fields of `Settings` gathered under the name "settings"."""
    others = dict(values)
    settings = settings_from(**{field: others.pop(field) for field in Settings._fields if field in values})
    return others | {"settings": settings}
