"""The form that a movie takes: its codec, from `--codec NAME[:CRF]` and the defaults, and its colour tags."""

import re

from acesconv.errors import RequestError, unknown_name
from acesconv.formats.format import Format
from acesconv.formats.movie import MP4
from acesconv.formats.movie.codecs import CODECS, CRF_RANGE, MovieForm
from acesconv.formats.movie.header import BT709_MATRIX, BT2020_MATRIX, UNSPECIFIED, ColourTags
from acesconv.image.codes import is_bare_density
from acesconv.image.output_form import OutputForm
from acesconv.image.signals import CICP_CURVES, CICP_GAMUTS, signal_of, words_of_id
from acesconv.pipeline.encodings.encoding import Encoding


def is_hdr(encoding: Encoding) -> bool:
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
    return usual_codecs[is_hdr(encoding)]


def _movie_form(encoding: Encoding, container: Format | None, asked: str | None) -> MovieForm:
    name, colon, crf = (word.strip() for word in (asked or _usual_codec(encoding, container)).lower().partition(":"))
    if name not in CODECS:
        raise unknown_name("codec", name, CODECS)
    codec = CODECS[name]
    if container and container not in codec.containers:
        held = " or ".join(other for other in CODECS if container in CODECS[other].containers)
        remedy = f"Write a {codec.containers[0].extension}, or use --codec {held}"
        raise RequestError(f"an {container.title} file cannot hold {codec.title}. {remedy}.")
    return MovieForm(container or codec.containers[0], name, _crf(name, crf) if colon else codec.usual_crf)


def choose_movie_form(encoding: Encoding, container: Format | None, codec: str | None) -> OutputForm:
    """Without a container, it is the codec's usual one. Samples reach the movie's writer unrounded."""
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
    movie = _movie_form(encoding, container, codec)
    return OutputForm(encoding, movie.container, "double", "none", movie=movie)


def colour_tags(encoding: Encoding, movie: MovieForm) -> ColourTags:
    curve, gamut = signal_of(encoding)
    is_wide = gamut == "rec2020" or is_hdr(encoding)
    matrix = BT2020_MATRIX if is_wide and not movie.codec.is_always_bt709 else BT709_MATRIX
    return ColourTags(CICP_GAMUTS.get(gamut, UNSPECIFIED), CICP_CURVES.get(curve, UNSPECIFIED), matrix)
