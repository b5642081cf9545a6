"""The options of `check`. They stand apart so that `diff` and `info` do not wait for the hashes to load."""

from typing import Annotated, Literal, TypedDict

from acesconv.check.order import PROFILE_NAMES, ProfileName
from acesconv.integrity.hashes import ALL_HASH_NAMES, HashName
from acesconv.options import common
from acesconv.options.common import FilePath, Flag, FrameList, Number, Numbers, Text, Texts
from acesconv.options.inspection import ReportOptions, SubfolderOptions
from acesconv.options.option import Option, OptionTable, section


class _Order(TypedDict, total=False):
    profile: Annotated[
        ProfileName | None,
        Option(
            "--profile",
            "What the frames should be. frames takes any format and encoding.",
            choices=PROFILE_NAMES,
            default="container",
        ),
    ]
    frames: Annotated[
        FrameList, Option("--frames", "The frames that were ordered, such as 1001-1100.", metavar="RANGE", is_gate=True)
    ]
    size: Annotated[
        Numbers,
        Option(
            "--size",
            "The size that was ordered.",
            metavar="WxH",
            parse=common.whole_numbers("#[x×]#", "WxH, such as 4096x2160"),
            is_gate=True,
        ),
    ]
    encoding: Annotated[
        Text,
        Option(
            "--encoding", "The encoding that was ordered; see `acesconv list encodings`.", metavar="ENC", is_gate=True
        ),
    ]
    bits: Annotated[
        Literal[8, 10, 12, 16, 32, "8", "10", "12", "16", "32", "half", "float"] | None,
        Option(
            "--bits",
            "The depth of colour. In EXR, 16 is half; 32 is float.",
            choices=("8", "10", "12", "16", "32", "half", "float"),
            is_gate=True,
        ),
    ]
    channels: Annotated[
        Texts,
        Option(
            "--channels",
            "All the channels: RGB, RGBA, or a list such as RGBA,depth.Z.",
            metavar="NAME,...",
            is_gate=True,
        ),
    ]
    dpx_version: Annotated[
        float | Literal["1.0", "2.0", "2.0hdr"] | None,
        Option("--dpx-version", "The version in a DPX header.", choices=("1.0", "2.0", "2.0hdr"), is_gate=True),
    ]
    compression: Annotated[
        Texts,
        Option("--compression", "The compressions that will do, such as piz,zip.", metavar="NAME,...", is_gate=True),
    ]
    codec: Annotated[
        Texts,
        Option("--codec", "A movie's codecs that will do, such as prores-hq,dnxhr.", metavar="NAME,...", is_gate=True),
    ]
    fps: Annotated[
        Number, Option("--fps", "The frame rate in the header; 23.976 is 24000/1001.", metavar="N", is_gate=True)
    ]
    name: Annotated[
        Text, Option("--name", "What files are called: a glob, with # for each digit.", metavar="PATTERN", is_gate=True)
    ]
    ignore: Annotated[
        Texts,
        Option(
            "--ignore",
            "Leave out a rule; repeatable. See `acesconv list rules`.",
            metavar="RULE",
            repeats=True,
            parse=common.comma_separated,
        ),
    ]
    strict: Annotated[Flag, Option("--strict", "Fail on warnings too.", "flag")]
    ocio: Annotated[FilePath, common.OCIO]


class _Checksums(TypedDict, total=False):
    write_manifest: Annotated[
        FilePath,
        Option(
            "--write-manifest",
            "Record every file's checksum. FOLDER/ascmhl/ adds to an ASC MHL history; NAME.mhl is MHL 1.1.",
            "path",
            "FILE",
            rivals=("manifest",),
        ),
    ]
    manifest: Annotated[
        FilePath,
        Option(
            "--manifest",
            "Verify the checksums in this file, or in FOLDER/ascmhl/.",
            "path",
            "FILE",
            is_gate=True,
            rivals=("write-manifest",),
        ),
    ]
    hash: Annotated[
        HashName | None,
        Option(
            "--hash",
            "Default: by the manifest's content or extension, else sha256; xxh128 in ASC MHL, xxh64 in MHL 1.1.",
            choices=ALL_HASH_NAMES,
            is_gate=True,
            sets="hash_name",
        ),
    ]


class CheckOptions(_Order, _Checksums, ReportOptions, SubfolderOptions, common.RunningOptions, total=False):
    """The keywords of `check_frames`."""


CHECK = OptionTable(
    "check",
    (
        *section("The order", _Order),
        *section("Checksums", _Checksums),
        *section("Reports", ReportOptions, common.JSON),
        *section("Options", SubfolderOptions, common.RunningOptions, common.QUIET),
    ),
)
