"""Works out what a movie's pictures are, from its first picture and its container, and opens each as a frame."""

from __future__ import annotations

import io
import math
import os
import re
import struct
from collections.abc import Callable, Iterator
from contextlib import closing, suppress
from fractions import Fraction
from typing import Any, NamedTuple

from acesconv.errors import FrameError, raise_if_shortage
from acesconv.files.guard import own_inputs
from acesconv.formats import orientation
from acesconv.formats.attributes import Attribute, Attributes
from acesconv.formats.frame import CodeRange, Frame, Part, StripReader, Window, code_depth
from acesconv.formats.movie.decoder import DECODER_OPTIONS
from acesconv.formats.movie.packets import Packets
from acesconv.formats.movie.planes import PixelFormat, YCbCr, pixel_format, strip_reader
from acesconv.formats.movie.source import (
    CODEC_NAMES,
    Track,
    has_variable_rate,
    opened_container,
    sample_description,
    video_stream,
)
from acesconv.formats.source_file import SourceFile
from acesconv.formats.standard_attributes import frame_rate, is_pixel_aspect
from acesconv.formats.timecode import as_stated, timecode_attribute
from acesconv.lazy import av, load
from acesconv.notes import Note

# These are ITU-T H.273's code points, and FFmpeg's for the range.
_UNSPECIFIED = 2
_MATRICES = {1: "bt709", 5: "bt601", 6: "bt601", 9: "bt2020"}
_NO_MATRIX = (0, _UNSPECIFIED, 3)
_RANGES: dict[int, CodeRange] = {1: "legal", 2: "full"}
_MOST_STANDARD_DEFINITION_LINES = 576
_MOST_TRIED_PACKETS = 300
_STRIP_ROWS = 32  # Fewer would cost more in calls than they save in the cache.
_PRORES_NAMES = {"apco": "proxy", "apcs": "lt", "apcn": "422", "apch": "hq", "ap4h": "4444", "ap4x": "4444-xq"}
# These go by the signs of a display matrix's a, b, c and d (ISO/IEC 14496-12, 6.2.2).
_ORIENTATIONS = {
    (1, 0, 0, 1): orientation.UPRIGHT,
    (-1, 0, 0, 1): orientation.ACROSS,
    (1, 0, 0, -1): orientation.DOWN,
    (-1, 0, 0, -1): orientation.HALF_TURN,
    (0, 1, 1, 0): orientation.TRANSPOSE,
    (0, 1, -1, 0): orientation.CLOCKWISE,
    (0, -1, 1, 0): orientation.ANTICLOCKWISE,
    (0, -1, -1, 0): orientation.TRANSVERSE,
}
_MAKERS_KEYS = re.compile(
    r"(ColorGammaSxS|CaptureGammaEquation|CaptureColorPrimaries|CaptureGamma|CaptureGamut|customgamma)"
    r"""(?:"\s+value="|[>=])\s*([\w .+/-]{1,60})""",
    re.IGNORECASE,
)
_APPLE_LOG = re.compile(rb"logs(com\.apple\.[a-z0-9.-]{1,60})")
_METADATA_BYTES = 1 << 16


class Overrides(NamedTuple):
    """The user may overrule a movie's tags."""

    range: CodeRange | None = None
    matrix: str | None = None


class Pictures(NamedTuple):
    """Every picture of a movie is taken to be this, and one of another size or pixel format fails."""

    size: tuple[int, int]
    stored: PixelFormat
    ycbcr: YCbCr | None
    codec_name: str
    cicp: tuple[int, int, int, int] | None
    stated_range: CodeRange | None
    turn: orientation.Orientation
    attributes: Attributes
    makers_tags: tuple[str, ...]
    notes: list[Note]


def _first_picture(container: Any, stream: Any) -> Any:
    """This is the first that can be decoded."""
    stream.codec_context.options = dict(DECODER_OPTIONS)
    stream.codec_context.thread_count = 1
    for _, packet in zip(range(_MOST_TRIED_PACKETS), container.demux(stream), strict=False):
        try:
            if pictures := packet.decode():
                return pictures[0]
        except av.FFmpegError as error:
            raise_if_shortage(error)
    raise FrameError("the movie is truncated or damaged (none of its first pictures can be decoded). Copy it again.")


def _chroma_is_centred(stream: Any) -> tuple[bool, bool]:
    """PyAV does not tell the siting, but FFmpeg puts it in a Matroska header. The default is MPEG-2's and H.264's."""
    header = io.BytesIO()
    with suppress(av.FFmpegError, ValueError), av.open(header, "w", "matroska") as container:
        container.add_stream_from_template(stream)
        container.start_encoding()
    siting = re.search(rb"\x55\xb7\x81([\1\2])\x55\xb8\x81([\1\2])", header.getvalue())
    return (siting[1] == b"\2", siting[2] == b"\2") if siting else (False, True)


def _turn(picture: Any, notes: list[Note]) -> orientation.Orientation:
    matrix = load("av.sidedata.sidedata").SideDataContainer(picture).get("DISPLAYMATRIX")
    if matrix is None:
        return orientation.UPRIGHT
    a, b, _, c, d = struct.unpack_from("=5i", bytes(matrix))
    signs = tuple(int(math.copysign(each != 0, each)) for each in (a, b, c, d))
    if signs not in _ORIENTATIONS:
        text = f"its rotation of {picture.rotation}° is no quarter turn, so it is not applied."
        notes.append(Note("unused-header-field", text))
    return _ORIENTATIONS.get(signs, orientation.UPRIGHT)  # type: ignore[arg-type]


def _matrix(code: int, height: int, notes: list[Note]) -> str:
    if code in _MATRICES:
        return _MATRICES[code]
    if code not in _NO_MATRIX:
        raise FrameError(
            f"its Y′CbCr matrix (ITU-T H.273 code {code}) is not read. If that tag is wrong, pass --ycbcr."
        )
    usual = "bt601" if height <= _MOST_STANDARD_DEFINITION_LINES else "bt709"
    text = f"it names no Y′CbCr matrix, so {usual} is used, as is usual for {height} lines. --ycbcr names another."
    notes.append(Note("assumed-matrix", text))
    return usual


def _codec_name(track: Track, profile: str) -> str:
    """It is spelt as --codec spells it."""
    if track.codec == "prores":
        variant = _PRORES_NAMES.get(track.prores_tag)
        return f"prores-{variant}" if variant else "prores"
    if track.codec == "dnxhd" and profile.startswith("DNXHR"):
        return profile.lower().replace(" ", "-")
    return CODEC_NAMES[track.codec]


def _metadata_texts(file: SourceFile, track: Track) -> Iterator[str]:
    """Makers state their log in keys, in XML near an end of the file, and in XML beside it."""
    yield from (f"{name}={value}" for name, value in track.metadata.items())
    for start in (0, max(0, file.size - _METADATA_BYTES)):
        yield file.read(start, _METADATA_BYTES).decode("latin-1")
    for ending in ("M01.XML", "M01.xml"):
        path = os.path.splitext(file.path)[0] + ending
        if os.path.isfile(path):
            with suppress(OSError), own_inputs(), closing(SourceFile(path)) as sidecar:
                yield sidecar.read(0, _METADATA_BYTES).decode("latin-1").replace("\0", "")


def _makers_tags(file: SourceFile, track: Track) -> tuple[str, ...]:
    found = (match for text in _metadata_texts(file, track) for match in _MAKERS_KEYS.finditer(text))
    tags = [f"{match[1]} {match[2].strip()}" for match in found]
    tags += [f"logs {name.decode()}" for name in _APPLE_LOG.findall(sample_description(file))]
    return tuple({tag.lower(): tag for tag in tags}.values())


def _unused_statements(file: SourceFile, track: Track, packets: Packets, picture: Any) -> Iterator[Note]:
    if packets.frames < track.frames or packets.end > file.size:
        yield Note("truncated-movie", "it is truncated or damaged, so it lacks its last frames. Copy it again.")
    if picture.interlaced_frame:
        yield Note("interlaced-movie", "it is interlaced. Each frame keeps both fields, woven as they are stored.")
    if has_variable_rate(file, packets):
        yield Note(
            "variable-rate",
            f"its frame rate is variable. Each picture is one frame, and timecode counts them at "
            f"{float(track.rate or 0):.5g} a second.",
        )
    if track.video_tracks > 1:
        yield Note("extra-pictures", f"it has {track.video_tracks} video tracks, and only the first is read.")
    if track.timecode is None and (stated := track.metadata.get("timecode")):
        yield Note("damaged-header", f"its timecode, {stated[:20]!r}, does not count at its rate, so it is left out.")
    if aperture := re.search(rb"\0\0\0\x28clap(.{16})", sample_description(file), re.DOTALL):
        width, per_width, height, per_height = struct.unpack(">4I", aperture[1])
        size = round(width / (per_width or 1)), round(height / (per_height or 1))
        if size != (picture.width, picture.height):
            text = f"it states a clean aperture of {size[0]}x{size[1]}, but the whole picture is read. --crop cuts it."
            yield Note("unused-header-field", text)


def _attributes(track: Track, aspect: Fraction | None) -> Attributes:
    attributes = {}
    if track.rate and (rate := frame_rate(track.rate)):
        attributes["framesPerSecond"] = rate
    if track.reel:
        attributes["reelName"] = Attribute.of_text(track.reel)
    if aspect and is_pixel_aspect(float(aspect)):
        attributes["pixelAspectRatio"] = Attribute.of("float", float(aspect))
    return attributes


def read_pictures(file: SourceFile, track: Track, packets: Packets, overrides: Overrides) -> Pictures:
    """This decodes one picture. Its tags come before the container's, which fill in what it leaves unspecified."""
    with opened_container(file, track.format, decodes=track.codec not in ("prores", "dnxhd")) as container:
        stream = video_stream(container)
        context = stream.codec_context
        of_container = (context.color_primaries, context.color_trc, context.colorspace)
        container_range, is_centred = context.color_range, _chroma_is_centred(stream)
        picture = _first_picture(container, stream)
        aspect = stream.sample_aspect_ratio or context.sample_aspect_ratio
        codec_name = _codec_name(track, context.profile or "")
    of_picture = (picture.color_primaries, picture.color_trc, picture.colorspace)
    primaries, transfer, matrix = (
        int(other if own in (0, _UNSPECIFIED) else own) for own, other in zip(of_picture, of_container, strict=True)
    )
    stored = pixel_format(picture.format.name)
    # The decoders of ProRes and DNx say legal range of every picture, since their streams have no such tag.
    ranges = (container_range, picture.color_range)[:: 1 if track.codec in ("prores", "dnxhd") else -1]
    stated_range = next((_RANGES[each] for each in ranges if each in _RANGES), None)
    notes = list(_unused_statements(file, track, packets, picture))
    ycbcr = None
    if stored.is_ycbcr:
        name = overrides.matrix or _matrix(matrix, picture.height, notes)
        ycbcr = YCbCr(name, overrides.range or stated_range or "legal", is_centred)
    elif overrides.matrix:
        notes.append(Note("unused-option", "--ycbcr has no effect on a movie that holds no Y′CbCr."))
    is_tagged = not {primaries, transfer} <= {0, _UNSPECIFIED}
    return Pictures(
        (picture.width, picture.height),
        stored,
        ycbcr,
        codec_name,
        (primaries, transfer, matrix, int(stated_range == "full")) if is_tagged else None,
        stated_range,
        _turn(picture, notes),
        _attributes(track, aspect),
        _makers_tags(file, track),
        notes,
    )


def movie_frame(file: SourceFile, track: Track, pictures: Pictures, index: int, decoded: Callable[[], Any]) -> Frame:
    """`decoded` gives the picture. It is not called unless pixels are read."""
    attributes = dict(pictures.attributes)
    if track.timecode:
        attributes["timeCode"] = timecode_attribute(as_stated(track.timecode + index))
    window = Window(0, 0, *pictures.size)

    def reader(_: int) -> StripReader:
        picture = decoded()
        if (picture.width, picture.height) != pictures.size or pixel_format(picture.format.name)[1:] != pictures.stored[
            1:
        ]:
            raise FrameError(
                f"it is {picture.width}x{picture.height} {picture.format.name}, but the movie starts as {window} "
                f"{pictures.stored.name}. Cut the movie in two where it changes."
            )
        return strip_reader(picture, pictures.stored, pictures.ycbcr)

    part = Part(pictures.stored.depths, window, window, attributes, _STRIP_ROWS)
    frame = Frame(file, track.format, [part], reader, "straight", pictures.codec_name, notes=list(pictures.notes))
    frame.cicp, frame.stated_range, frame.makers_tags = pictures.cicp, pictures.stated_range, pictures.makers_tags
    frame.coded_depth = code_depth(pictures.stored.bits) if pictures.ycbcr else None
    return orientation.upright(frame, pictures.turn)
