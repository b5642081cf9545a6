"""The options of `diff` and `info`, and those that `check` shares with them."""

from typing import Annotated, TypedDict

from acesconv.options import common
from acesconv.options.common import FilePath, Flag, FrameList, Number, Numbers, Text
from acesconv.options.option import Option, OptionTable, section


class ReportOptions(TypedDict, total=False):
    html: Annotated[FilePath, Option("--html", "Write a page to look at, with pictures.", "path", "FILE")]
    junit: Annotated[FilePath, Option("--junit", "Write a JUnit XML report.", "path", "FILE")]


class SubfolderOptions(TypedDict, total=False):
    recursive: Annotated[Flag, common.RECURSIVE]


class _Tolerances(TypedDict, total=False):
    tolerance: Annotated[
        Number,
        Option(
            "--tolerance",
            "The most CIEDE2000 that any pixel may differ by.  [default: 0]",
            metavar="N",
            parse=common.limit,
            is_gate=True,
        ),
    ]
    data_tolerance: Annotated[
        Number,
        Option(
            "--data-tolerance",
            "The most that any alpha or data sample may differ by.  [default: 0]",
            metavar="N",
            parse=common.limit,
            is_gate=True,
        ),
    ]


class _Encodings(common.RawOptions, total=False):
    source: Annotated[Text, common.source_encoding("The encoding of frames that have no tags, on either side.")]
    from_a: Annotated[Text, Option("--from-a", "A's encoding. Overrides its tags.", metavar="ENC")]
    from_b: Annotated[Text, Option("--from-b", "B's encoding. Overrides its tags.", metavar="ENC")]
    adapt: Annotated[common.Adaptation | None, common.ADAPT]
    stock: Annotated[FilePath | int, common.STOCK]
    dmin: Annotated[Numbers, common.DMIN]
    ocio: Annotated[FilePath, common.OCIO]
    view: Annotated[Text, common.VIEW]


class DiffOptions(_Tolerances, _Encodings, ReportOptions, SubfolderOptions, common.RunningOptions, total=False):
    """The keywords of `diff_frames`."""

    frames: Annotated[FrameList, common.FRAMES]


DIFF = OptionTable(
    "diff",
    (
        *section("What passes", _Tolerances),
        *section("Encodings", _Encodings),
        *section("Reports", ReportOptions, common.JSON),
        *section("Options", common.FRAMES, SubfolderOptions, common.RunningOptions, common.QUIET),
    ),
)


class _Statistics(TypedDict, total=False):
    stats: Annotated[
        Flag,
        Option(
            "--stats",
            "Read every pixel: the range in stops, and the shares outside AP1 and the spectral locus.",
            "flag",
        ),
    ]
    source: Annotated[Text, common.source_encoding("The encoding to assume for --stats.")]
    ocio: Annotated[FilePath, common.OCIO]


class InfoOptions(_Statistics, SubfolderOptions, total=False):
    """The keywords of `info`."""

    threads: Annotated[int | None, common.THREADS]


INFO = OptionTable(
    "info",
    (
        *section("Statistics", _Statistics),
        *section("Options", SubfolderOptions, common.THREADS, common.QUIET, common.JSON),
    ),
)
