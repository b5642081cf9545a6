"""The form that a movie takes, from `--codec NAME[:CRF]` and the defaults, and all that its header states."""

import re
from collections.abc import Callable
from fractions import Fraction
from itertools import product
from typing import NamedTuple

from acesconv.colour.ops import HALF_MAX, Affine, Clamp
from acesconv.colour.primaries import rgb_to_rgb
from acesconv.colour.signals import GAMUTS, words_of_id
from acesconv.engine.program import Program, evaluate
from acesconv.errors import FrameError, RequestError, unknown_name
from acesconv.formats.attributes import Attributes, numbers_of
from acesconv.formats.format import Format
from acesconv.formats.frame import Depth
from acesconv.formats.movie import MP4
from acesconv.formats.movie.codecs import CODECS, CRF_RANGE, Codec, MovieForm
from acesconv.formats.movie.header import (
    BT709_MATRIX,
    BT2020_MATRIX,
    RGB_MATRIX,
    UNSPECIFIED,
    Codes,
    ColourTags,
    Hdr,
    MasteringDisplay,
    MovieHeader,
)
from acesconv.formats.standard_attributes import (
    is_pixel_aspect,
    stated_rate,
)
from acesconv.formats.timecode import counted_on, first_frame_of, frames_sharing, stated_timecode
from acesconv.image.codes import is_bare_density
from acesconv.image.output import Output
from acesconv.image.output_form import OutputForm, choose_form
from acesconv.image.signals import CICP_CURVES, CICP_GAMUTS, signal_of
from acesconv.notes import Note
from acesconv.pipeline.encodings.encoding import ACES, Encoding
from acesconv.pipeline.planner import edge_ops
from acesconv.timecode import Timecode, nominal_rate, rate_label

_USUAL_RATE = Fraction(24)
_DROP_FRAME_RATE = Fraction(30_000, 1001)
_HIGHEST_RATE = 240  # a timecode track holds the rate in one byte
_NITS_OF_WHITE = 100
_MASTERING_GAMUTS = ("rec709", "p3d65", "rec2020")
_OUT_OF_GAMUT = 0.002  # of a colour's largest channel


def _is_hdr(encoding: Encoding) -> bool:
    return signal_of(encoding).curve in ("pq", "hlg")


def _crf(name: str, text: str) -> int:
    codec = CODECS[name]
    if codec.usual_crf is None:
        raise RequestError(f"{codec.title} has one quality, and takes no CRF. Use --codec {name}.")
    if not re.fullmatch(r"[0-9]{1,9}", text) or int(text) not in CRF_RANGE:
        raise RequestError(
            f"{text!r} is not a CRF. Give a whole number from {CRF_RANGE[0]} to {CRF_RANGE[-1]}, as in "
            f"{name}:{codec.usual_crf}; higher is smaller and loses more."
        )
    return int(text)


def _usual_codec(encoding: Encoding, container: Format | None) -> str:
    usual_codecs = (container or MP4).usual_codecs
    assert usual_codecs
    return usual_codecs[_is_hdr(encoding)]


def movie_form(encoding: Encoding, container: Format | None, asked: str | None, gop: int | None) -> MovieForm:
    """Without a container, it is the codec's usual one."""
    name, colon, crf = (word.strip() for word in (asked or _usual_codec(encoding, container)).lower().partition(":"))
    if name not in CODECS:
        raise unknown_name("codec", name, CODECS)
    codec = CODECS[name]
    if container and container not in codec.containers:
        held = " or ".join(other for other in CODECS if container in CODECS[other].containers)
        remedy = f"Write a {codec.containers[0].extension}, or use --codec {held}"
        raise RequestError(f"an {container.title} file cannot hold {codec.title}. {remedy}.")
    return MovieForm(container or codec.containers[0], name, _crf(name, crf) if colon else codec.usual_crf, gop)


def choose_movie_form(encoding: Encoding, movie: MovieForm, depth: Depth | None) -> OutputForm:
    """Samples reach the movie's writer unrounded, unless its codec keeps codes. Only then does the depth count."""
    if movie.codec.keeps_codes:
        return choose_form(encoding, movie.container, depth, None)._replace(movie=movie)
    if encoding.kind == "linear" or is_bare_density(encoding):
        what = "linear light" if encoding.kind == "linear" else "densities in floating point"
        raise RequestError(
            f"{encoding.name} is {what}, which a movie would clip and show wrongly. "
            "Use `acesconv review` without --to, or --to a display, such as display:rec709."
        )
    if encoding.top_bits or words_of_id(encoding.interop_id).gamut == "xyzd65":
        raise RequestError(
            f"{encoding.name} is a cinema master's X′Y′Z′, which cannot go into a movie's Y′CbCr. "
            "Write 16-bit TIFF, or make the movie --to display:rec709."
        )
    return OutputForm(encoding, movie.container, "double", "none", movie=movie)


def _colour_tags(encoding: Encoding, movie: MovieForm) -> ColourTags:
    curve, gamut = signal_of(encoding)
    is_wide = gamut == "rec2020" or _is_hdr(encoding)
    matrix = BT2020_MATRIX if is_wide and not movie.codec.is_always_bt709 else BT709_MATRIX
    if movie.codec.keeps_codes:
        matrix = RGB_MATRIX
    return ColourTags(CICP_GAMUTS.get(gamut, UNSPECIFIED), CICP_CURVES.get(curve, UNSPECIFIED), matrix)


def _mastering_display(encoding: Encoding, light: Encoding) -> MasteringDisplay:
    """Finds the peak and the gamut that a rendering keeps to, by rendering the brightest and the purest colours."""
    rendering = [*edge_ops(ACES, encoding), *light.edge(True)]
    peak = float(f"{evaluate(rendering, [HALF_MAX] * 3).mean() * _NITS_OF_WHITE:.2g}")
    colours = evaluate(rendering, list(product((0.0, 0.1, 1.0), repeat=3))[1:])
    signal_gamut = GAMUTS[signal_of(encoding).gamut]
    for gamut in (GAMUTS[name] for name in _MASTERING_GAMUTS):
        within = evaluate([Affine(rgb_to_rgb(signal_gamut, gamut, "none"))], colours)
        if (within.min(axis=1) >= -_OUT_OF_GAMUT * within.max(axis=1)).all():
            break
    return MasteringDisplay(gamut, round(peak))


def _hdr(form: OutputForm) -> Hdr | None:
    """Only a rendering says what display its pictures are for."""
    encoding, light = form.encoding, form.encoding.as_light()
    if not (_is_hdr(encoding) and light and signal_of(encoding).gamut in GAMUTS):
        return None
    to_nits = [form.values_to_samples().inverse(), Clamp(0.0, 1.0), *light.edge(True), Affine.uniform(_NITS_OF_WHITE)]
    return Hdr(Program(to_nits), _mastering_display(encoding, light) if encoding.is_rendered else None)


class Position(NamedTuple):
    """Where a frame stands in a movie."""

    place: int  # counted from 0
    strays: int  # how many of the frames before it are not the shot's, such as a slate
    first_number: int  # of the movie
    frames: int  # of the movie


def _holds_size(codec: Codec, width: int, height: int) -> bool:
    return codec.smallest[0] <= width <= codec.largest[0] and codec.smallest[1] <= height <= codec.largest[1]


def _other_codecs(movie: MovieForm, can_hold: Callable[[Codec], bool]) -> str:
    """Returns a remedy that names those of the same container or, if none of them can, those of the others."""
    able = [name for name, codec in CODECS.items() if can_hold(codec) and not codec.keeps_codes]
    here = [name for name in able if movie.container in CODECS[name].containers]
    alike = [name for name in here if CODECS[name].encoder == movie.codec.encoder]
    return f", or --codec {'|'.join(alike or here or able)}{'' if here else ' in a .mov'}" if able else ""


def _padded_size(width: int, height: int, movie: MovieForm, notes: list[Note]) -> tuple[int, int]:
    codec = movie.codec
    even_width, even_height = (width, height) if codec.keeps_codes else (width + width % 2, height + height % 2)
    if not _holds_size(codec, even_width, even_height):
        least, most = ("{}x{}".format(*size) for size in (codec.smallest, codec.largest))
        limits = f"only {least}" if least == most else f"from {least} to {codec.largest[0]} a side"
        others = _other_codecs(movie, lambda other: _holds_size(other, even_width, even_height))
        raise FrameError(f"it is {width}x{height}, and {codec.title} takes {limits}. Use --fit 1920x1080{others}.")
    if (even_width, even_height) != (width, height):
        notes.append(
            Note(
                "padded-size", f"a movie's sides are even, so {width}x{height} is padded to {even_width}x{even_height}."
            )
        )
    return even_width, even_height


def pixel_aspect(attributes: Attributes) -> Fraction:
    (ratio,) = numbers_of(attributes, "pixelAspectRatio", "float") or (1.0,)
    return Fraction(ratio).limit_denominator(1000) if is_pixel_aspect(ratio) else Fraction(1)


def _rate(attributes: Attributes, notes: list[Note]) -> Fraction:
    rate = stated_rate(attributes)
    if rate is None:
        timecode = stated_timecode(attributes)
        rate = _DROP_FRAME_RATE if timecode and timecode.drop_frame else _USUAL_RATE
        notes.append(
            Note(
                "assumed-frame-rate",
                f"it states no frame rate, so the movie plays {rate_label(rate)} a second. --fps says another.",
            )
        )
    if not 1 <= rate <= _HIGHEST_RATE:
        raise FrameError(f"a movie plays 1 to {_HIGHEST_RATE} frames a second, not {rate_label(rate)}. Use --fps.")
    return rate


def _check_rate(rate: Fraction, movie: MovieForm, notes: list[Note]) -> None:
    codec, label = movie.codec, rate_label(rate)
    if movie.container.rates and rate not in movie.container.rates:
        rates = ", ".join(map(rate_label, movie.container.rates))
        raise FrameError(
            f"{movie.container.title} plays {rates} frames a second, not {label}. Use --fps, or DNxHR in a .mov."
        )
    if not codec.titles_by_rate:
        return
    if rate not in codec.titles_by_rate:
        rates = ", ".join(map(rate_label, codec.titles_by_rate))
        others = _other_codecs(movie, lambda other: not other.titles_by_rate)
        raise FrameError(f"{codec.title} plays {rates} frames a second, not {label}. Use --fps{others}.")
    if codec.titles_by_rate[rate] != codec.title:
        text = f"at {label} frames a second, {codec.title} has another data rate, and is {codec.titles_by_rate[rate]}."
        notes.append(Note("codec-rate", text))


def _timecode(attributes: Attributes, position: Position, rate: Fraction, notes: list[Note]) -> Timecode:
    """The movie starts at this frame's timecode, counted back to the shot's first frame and then over any slate."""
    counted = nominal_rate(rate)
    if stated := stated_timecode(attributes):
        sharing = frames_sharing(counted)
        if stated.frames * sharing < counted and not (stated.drop_frame and counted % 30):
            in_shot = position.place - position.strays
            of_shot = counted_on(stated, -(in_shot - in_shot % sharing), counted)
            return first_frame_of(of_shot, counted) - position.strays
        notes.append(
            Note(
                "timecode-rate",
                f"its timecode, {stated}, is not one of {rate_label(rate)} frames a second, so the movie's comes from "
                "the frame number. --timecode or --fps says otherwise.",
            )
        )
    return Timecode.of_frame(position.first_number, rate)


def movie_header(output: Output, position: Position, notes: list[Note]) -> MovieHeader:
    movie, encoding = output.form.movie, output.form.encoding
    assert movie
    part = output.parts[0]
    width, height = _padded_size(*part.display.size, movie, notes)
    rate = _rate(part.attributes, notes)
    _check_rate(rate, movie, notes)
    timecode = _timecode(part.attributes, position, rate, notes)
    tags = _colour_tags(encoding, movie)
    codes = Codes(int(output.form.depth), output.form.legal_range) if movie.codec.keeps_codes else None
    if UNSPECIFIED in (tags.primaries, tags.transfer) and not codes:
        notes.append(
            Note(
                "untagged-output",
                f"a movie's tags cannot name {encoding.name}, so a player will not know how to show it.",
            )
        )
    if _is_hdr(encoding) and movie.codec.bits < 10:
        notes.append(
            Note("hdr-banding", f"HDR shows bands in {movie.codec.bits} bits. h265, prores-hq and dnxhr-hqx have 10.")
        )
    header = MovieHeader(movie, width, height, pixel_aspect(part.attributes), tags, rate, timecode, position.frames)
    return header._replace(codes=codes, hdr=_hdr(output.form), encoding=encoding.name)
