"""The options of every command that converts frames, and the request that they make.

To add one, write its line in its section here, and its field in `Request` or in a tuple that `Request` holds.
"""

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Annotated, Any, Literal, TypedDict, get_args

from acesconv.convert.request import Request
from acesconv.errors import OptionError
from acesconv.formats.movie.codecs import CODECS
from acesconv.formats.registry import written_formats
from acesconv.image.alpha import AlphaMode
from acesconv.image.codes import CodeRange
from acesconv.image.geometry.reformat import FilterName
from acesconv.lazy import LazyModule
from acesconv.options import common, parsers
from acesconv.options.common import FilePath, Flag, FrameList, Number, Numbers, Text, Texts
from acesconv.options.option import Option, OptionTable, section

if TYPE_CHECKING:
    from acesconv.image.geometry.fdl import choosing as fdl_choosing
else:
    fdl_choosing = LazyModule("acesconv.image.geometry.fdl.choosing")

_Pairs = Mapping[str, str | float] | Texts
_Layers = Literal["all", "main"]
_Nonfinite = Literal["fix", "fail"]
_Missing = Literal["fail", "hold", "black"]
_SCALINGS = ("resize", "fit", "fill")
_FDL_KEYS = ("fdl", "fdl-template", "fdl-framing")
_FDL_RIVALS = ("crop", *_SCALINGS)

DESTINATION = Option(
    "-o --output",
    "A pattern (a.####.exr), a folder/, a movie (a.mp4, .mov, .mxf, .mkv) or, for one frame, a file. {name}, "
    "{folder}, {dir} and {reel} stand for the source's, and {date} for today. Other paths take them too.",
    "path",
    "DEST",
    required=True,
    sets="destination",
)
BITS = Option(
    "--bits",
    "The output's depth. Default: the usual one of its encoding and format.",
    choices=("8", "10", "12", "16", "half", "float"),
    is_gate=True,
)
# A farm job passes its frames to its tasks with this.
_PINNED = Option("--pinned", kind="path", parse=parsers.pinned)


class _WhichFrames(TypedDict, total=False):
    recursive: Annotated[Flag, common.RECURSIVE]
    frames: Annotated[FrameList, common.FRAMES]
    start_frame: Annotated[
        int | str | None,
        Option(
            "--start-frame",
            "Renumber the outputs from N, keeping any gaps; or by their timecode, as frames since midnight.",
            metavar="N|timecode",
            parse=parsers.start_frame,
        ),
    ]
    chunk: Annotated[
        Text,
        Option(
            "--chunk",
            "Only the K-th of N contiguous parts of the frames, or of the movies.",
            metavar="K/N",
            parse=parsers.chunk,
        ),
    ]


class _OutputFiles(TypedDict, total=False):
    format: Annotated[
        Text,
        Option(
            "--format",
            "The format of frames, or of movies, written to a folder.",
            choices=tuple(each.name for each in written_formats()),
        ),
    ]
    compression: Annotated[
        Text,
        Option(
            "--compression",
            "Such as none, zip, zips, piz, htj2k32, dwab:45 or jpeg:85. Default: none for ACES2065-1 and TIFF, "
            "zip for other EXR.",
            metavar="NAME[:LEVEL]",
            parse=str.lower,
        ),
    ]
    output_range: Annotated[
        CodeRange | None,
        Option("--output-range", "Code range of an integer output.  [default: full]", choices=get_args(CodeRange)),
    ]
    overwrite: Annotated[Flag, Option("--overwrite", "Replace outputs that exist.", "flag", rivals=("resume",))]
    resume: Annotated[
        Flag,
        Option("--resume", "Keep outputs that are whole and up to date; redo the rest.", "flag", rivals=("overwrite",)),
    ]
    sync: Annotated[Flag, Option("--sync", "Put each frame on the disk before it gets its name.", "flag")]


class _Reading(TypedDict, total=False):
    range: Annotated[CodeRange | None, common.SOURCE_RANGE]
    ycbcr: Annotated[Text, common.YCBCR]


class _Colour(TypedDict, total=False):
    stages: Annotated[Texts, common.STAGES]


class _Amf(TypedDict, total=False):
    amf: Annotated[FilePath, Option("--amf", "Apply what this ACES Metadata File has not yet applied.", "path", "FILE")]
    write_amf: Annotated[
        FilePath, Option("--write-amf", "Record what was done in an ACES Metadata File.", "path", "FILE")
    ]


class _LayersAndAlpha(TypedDict, total=False):
    layers: Annotated[
        _Layers | None, Option("--layers", "main keeps only the main RGB(A).", choices=get_args(_Layers), default="all")
    ]
    layer: Annotated[
        Texts,
        Option(
            "--layer",
            "Keep only these layers; repeatable. With {layer} in the output, each gets files of its own.",
            metavar="GLOB",
            repeats=True,
            parse=common.comma_separated,
        ),
    ]
    main_layer: Annotated[Text, Option("--main-layer", "The layer to keep where only one is kept.", metavar="NAME")]
    data_layers: Annotated[
        Texts,
        Option(
            "--data-layers",
            "Layers to carry unchanged, whatever they look like.",
            metavar="GLOB,...",
            repeats=True,
            parse=common.comma_separated,
            is_overruled=parsers.is_matched_by("colour-layers"),
        ),
    ]
    colour_layers: Annotated[
        Texts,
        Option(
            "--colour-layers",
            "Layers to convert, whatever their names.",
            metavar="GLOB,...",
            repeats=True,
            parse=common.comma_separated,
            is_overruled=parsers.is_matched_by("data-layers"),
        ),
    ]
    alpha: Annotated[
        AlphaMode | None,
        Option(
            "--alpha",
            "straight converts colour as stored, never dividing or multiplying by alpha.",
            choices=get_args(AlphaMode),
            default="auto",
        ),
    ]
    background: Annotated[
        Numbers,
        Option(
            "--background",
            "Pad with this colour, and lay alpha over it. It is in the output's encoding: 1,1,1 is a display's white.",
            metavar="R,G,B",
            parse=parsers.background,
        ),
    ]
    nonfinite: Annotated[
        _Nonfinite | None,
        Option(
            "--nonfinite",
            "fix makes NaN 0 and infinity 65504, and counts them.",
            choices=get_args(_Nonfinite),
            default="fix",
        ),
    ]


class _SizeAndShape(TypedDict, total=False):
    crop: Annotated[
        Numbers,
        Option(
            "--crop",
            "Keep these pixels, from the top left; also WxH+X+Y. Comes before any scaling.",
            metavar="X,Y,W,H",
            parse=parsers.crop,
            rivals=_FDL_KEYS,
        ),
    ]
    resize: Annotated[
        Numbers,
        Option(
            "--resize",
            "Exactly this size. A side of 0 keeps the proportions.",
            metavar="WxH|N%",
            parse=parsers.resize,
            rivals=(*_SCALINGS, *_FDL_KEYS),
        ),
    ]
    fit: Annotated[
        Numbers,
        Option(
            "--fit",
            "The whole picture in this frame, with square pixels, padded with black or --background.",
            metavar="WxH",
            parse=parsers.frame_size,
            rivals=(*_SCALINGS, *_FDL_KEYS),
        ),
    ]
    fill: Annotated[
        Numbers,
        Option(
            "--fill",
            "Cover this frame, with square pixels, and cut the rest.",
            metavar="WxH",
            parse=parsers.frame_size,
            rivals=(*_SCALINGS, *_FDL_KEYS),
        ),
    ]
    fdl: Annotated[
        FilePath | Sequence[FilePath],
        Option(
            "--fdl",
            "Frame by the canvas template of this ASC FDL. Repeat it where the canvases are in another file.",
            "path",
            "FILE",
            repeats=True,
            rivals=_FDL_RIVALS,
        ),
    ]
    fdl_template: Annotated[
        Text,
        Option("--fdl-template", "The canvas template, where there are several.", metavar="ID", rivals=_FDL_RIVALS),
    ]
    fdl_framing: Annotated[
        Text,
        Option(
            "--fdl-framing",
            "The ID or label of the framing decision, or of its canvas, where several fit the picture.",
            metavar="ID",
            rivals=_FDL_RIVALS,
        ),
    ]
    pixel_aspect: Annotated[
        Number,
        Option(
            "--pixel-aspect",
            "The source's, where its header is silent or wrong: 2 for anamorphic film.",
            metavar="N",
            parse=parsers.pixel_aspect,
        ),
    ]
    filter: Annotated[
        FilterName | None,
        Option(
            "--filter",
            "For scaling colour. Data always takes the nearest sample.",
            choices=get_args(FilterName),
            default="lanczos3",
        ),
    ]


class _Overlays(TypedDict, total=False):
    mask: Annotated[
        Number | Numbers,
        Option(
            "--mask",
            "Darken what lies outside this aspect ratio, as in 2.39,0.5. Default opacity: 1.",
            metavar="RATIO[,OPACITY]",
            parse=parsers.mask,
        ),
    ]
    burn_in: Annotated[
        _Pairs,
        Option(
            "--burn-in",
            "Write TEXT at top-left, top, top-right, bottom-left, bottom or bottom-right; repeatable. It takes "
            "the tokens of -o, and {frame}, {first}, {last}, {timecode}, {keycode}, {grade} and {attr:NAME}.",
            metavar="SLOT=TEXT",
            repeats=True,
            parse=parsers.burn_ins,
            sets="burn_ins",
            is_overruled=parsers.is_slot_taken,
        ),
    ]


class _Movies(TypedDict, total=False):
    codec: Annotated[
        Text,
        Option(
            "--codec",
            f"{', '.join(CODECS)}. Default: h264:18 for .mp4 (h265:18 for HDR), prores-hq for .mov, "
            "dnxhr-sq for .mxf (dnxhr-hqx for HDR), ffv1 for .mkv.",
            metavar="NAME[:CRF]",
        ),
    ]
    gop: Annotated[
        int | None,
        Option(
            "--gop",
            "Frames from one key frame to the next, in H.264 and H.265; 1 is all-intra. Default: about a second.",
            "integer",
            "N",
            limits=(1, 1000),
        ),
    ]
    missing: Annotated[
        _Missing | None,
        Option(
            "--missing",
            "What a movie shows for a frame that is absent or bad. Default: fail, which leaves no movie.",
            choices=get_args(_Missing),
        ),
    ]
    audio: Annotated[
        FilePath,
        Option(
            "--audio",
            "A WAV or a movie to take the sound from, or none. It takes tokens such as {name}. A Broadcast WAV is "
            "placed by its timecode. Default: the source movie's own.",
            "path",
            "FILE|none",
            parse=parsers.audio,
            locate=parsers.audio_from_folder,
        ),
    ]
    slate: Annotated[
        _Pairs,
        Option(
            "--slate",
            "A field of the slate, which is one frame before the first; repeatable. TEXT takes a burn-in's tokens.",
            metavar="LABEL=TEXT",
            repeats=True,
            parse=parsers.slate_fields,
            is_overruled=parsers.is_label_taken,
        ),
    ]
    join: Annotated[Flag, Option("--join", "Make one movie of all the clips, in the order given.", "flag")]


class _Headers(TypedDict, total=False):
    set: Annotated[
        _Pairs,
        Option(
            "--set",
            "Write an attribute or a DPX field; repeatable. VALUE takes tokens such as {name} and {frame}.",
            metavar="NAME[:TYPE]=VALUE",
            repeats=True,
            parse=parsers.attributes,
            is_overruled=parsers.is_attribute_overruled,
        ),
    ]
    unset: Annotated[
        Texts,
        Option(
            "--unset", "Leave attributes out; repeatable.", metavar="GLOB", repeats=True, parse=parsers.attribute_globs
        ),
    ]
    timecode: Annotated[
        Text, Option("--timecode", "The first frame's, counted on.", metavar="HH:MM:SS:FF", parse=parsers.timecode)
    ]
    reel: Annotated[
        Text,
        Option("--reel", "The reel name; it takes tokens. Default: the source's.", metavar="TEXT", parse=parsers.reel),
    ]
    fps: Annotated[
        Number, Option("--fps", "The frame rate; 23.976 is 24000/1001.", metavar="N", parse=parsers.frame_rate)
    ]


class _Running(common.RunningOptions, total=False):
    dry_run: Annotated[Flag, Option("--dry-run", "Show the plan and write nothing.", "flag", scope="run")]


class ConvertOptions(
    _WhichFrames,
    _OutputFiles,
    _Reading,
    _Colour,
    common.SettingsOptions,
    common.RawOptions,
    _Amf,
    _LayersAndAlpha,
    _SizeAndShape,
    _Overlays,
    _Movies,
    _Headers,
    _Running,
    total=False,
):
    """The keywords of `convert_frames`."""

    bits: Annotated[Literal[8, 10, 12, 16, "8", "10", "12", "16", "half", "float"] | None, BITS]


# Each command that converts frames takes these, after its own destination, encodings and depth.
CONVERSION = (
    *section("Which frames", _WhichFrames, _PINNED),
    *section("Output files", _OutputFiles),
    *section("Reading sources", _Reading, common.RawOptions),
    *section("Colour", _Colour, common.SettingsOptions, _Amf),
    *section("Layers and alpha", _LayersAndAlpha),
    *section("Size and shape", _SizeAndShape),
    *section("Masks and burn-ins", _Overlays),
    *section("Movies", _Movies),
    *section("Headers", _Headers),
    *section("Running", _Running, common.JSON, common.QUIET),
)
_TARGET = common.target(
    "The encoding to convert to; see `acesconv list encodings`. Default: the source's own.", is_gate=True
)
CONVERT = OptionTable("convert", (DESTINATION, common.source_encoding(), _TARGET, BITS, *CONVERSION))


def _with_fdl_files(fields: dict[str, Any]) -> dict[str, Any]:
    paths = tuple(dict.fromkeys(fields.pop("fdl", None) or ()))
    template, framing = fields.pop("fdl_template", None), fields.pop("fdl_framing", None)
    if not paths and (template or framing):
        raise OptionError(f"--fdl-{'template' if template else 'framing'} names a part of an FDL. Give it with --fdl")
    if paths and fields.get("crop"):
        raise OptionError("--fdl describes the whole picture, which --crop would change. Give one of them")
    return fields | {"fdl": fdl_choosing.FdlFiles(paths, template, framing) if paths else None}


def request_from(**values: Any) -> Request:
    """Each option's value goes to the field that it names, in the request or in one of the tuples that it holds."""
    fields = common.with_settings(CONVERT.for_work(values))
    scalings = [name for name, value in fields.items() if name in (*_SCALINGS, "fdl") and value]
    if len(scalings) > 1:
        raise OptionError(f"--{scalings[0]} and --{scalings[1]} each set the output's size. Give one of them")
    fields = _with_fdl_files(fields)
    for name, default in Request._field_defaults.items():
        if name not in fields and hasattr(default, "_fields"):
            fields[name] = default._replace(
                **{field: fields.pop(field) for field in default._fields if field in fields}
            )
    return Request(**fields)
