"""An output frame: its tags, whether it is an ACES container, and the writer for its format."""

from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager
from typing import NamedTuple

from acesconv.errors import FrameError
from acesconv.files.atomic import AtomicFile
from acesconv.formats.attributes import STAMP, Attribute, serialise_attributes, text_of, texts_of
from acesconv.formats.dpx.metadata import KEPT_DESCRIPTION, MAX_USER_BYTES, creation_time
from acesconv.formats.dpx.writer import DpxColour, DpxWriter
from acesconv.formats.exr.header import COMPRESSION_BY_NAME, changes_samples, endangers_highlights, in_file_order
from acesconv.formats.exr.writer import ExrWriter, header_bytes
from acesconv.formats.frame import Depth, Frame, FrameWriter, Part, Window, code_bits
from acesconv.formats.raster.metadata import has_respelt_texts
from acesconv.formats.raster.png_writer import PngWriter
from acesconv.formats.raster.writer import RasterOptions, RasterWriter
from acesconv.formats.seal import apply_seal
from acesconv.formats.standard_attributes import (
    CONTAINER_CHANNELS,
    CONTAINER_FLAG,
    MAX_CONTAINER_HEADER,
    STEREO_VIEWS,
    standardised,
)
from acesconv.image.identify import Identity
from acesconv.image.output_form import OutputForm
from acesconv.image.output_tags import dpx_colour, is_stale, raster_options, retagged
from acesconv.image.stamp import NO_ENCODING, Stamp
from acesconv.pipeline.encodings.encoding import ACES, Encoding

_OF_OTHER_LAYERS = ("name", "view", "multiView", "cryptomatte")  # attributes that a lone main layer drops
_STAMP_ROOM = 1024
# What each format has room for. A JPEG comment ends at 64 kB, and ours is in base 64.
_ATTRIBUTE_ROOM = {"dpx": MAX_USER_BYTES, "tiff": MAX_USER_BYTES, "png": 45_000, "jpeg": 20_000}


class StatedColour(NamedTuple):
    """What a source's own header said of its colour, to be said again in place of our words."""

    dpx_codes: tuple[int, int] | None = None  # transfer and colorimetric
    icc_profile: bytes | None = None
    cicp: tuple[int, int, int, int] | None = None


class Output(NamedTuple):
    form: OutputForm
    parts: list[Part]
    is_container: bool
    stated: StatedColour = StatedColour()

    def writer_revision(self) -> int:
        """Above 0 where the writer gives other bytes for this output than a release did, so that --resume redoes it."""
        attributes = self.parts[0].attributes
        if self.form.movie:
            return 0
        if self.form.format == "exr":
            return int(endangers_highlights(COMPRESSION_BY_NAME[self.form.compression]))
        if self.form.format == "dpx":
            return int(creation_time(attributes) != text_of(attributes, "capDate"))
        return int(self.form.format != "png" or has_respelt_texts(attributes))

    def _dpx_colour(self) -> DpxColour:
        colour = dpx_colour(self.form)
        if not self.stated.dpx_codes:
            return colour
        transfer, colorimetric = self.stated.dpx_codes
        return colour._replace(transfer=transfer, colorimetric=colorimetric)

    def _raster_options(self, straight_alpha: bool) -> RasterOptions:
        options = raster_options(self.form, straight_alpha)
        if not (self.stated.icc_profile or self.stated.cicp):
            return options
        return options._replace(icc_profile=self.stated.icc_profile, cicp=self.stated.cicp)

    @contextmanager
    def writing(self, file: AtomicFile, stamp: Stamp) -> Iterator[FrameWriter]:
        """Finishes and seals the file if all goes well."""
        first, *others = self.parts
        first = first._replace(
            attributes=first.attributes | {STAMP: stamp.attribute(holds_seal=self.form.format == "exr")}
        )
        with ExitStack() as stack:
            writer: FrameWriter
            if self.form.format == "exr":
                compression = COMPRESSION_BY_NAME[self.form.compression]
                writer = ExrWriter(file, [first, *others], compression, self.form.compression_level)
            elif self.form.format == "dpx":
                writer = DpxWriter(file, first, self._dpx_colour())
            elif self.form.format == "png":
                writer = PngWriter(file, first, self._raster_options(straight_alpha=True))
            else:
                writer = RasterWriter(file, first, self._raster_options(stamp.alpha == "straight"), stack)
            yield writer
            writer.finish()
        apply_seal(file)


def data_depth(part: Part, name: str, form: OutputForm) -> Depth:
    """The EXR type that carries a data channel."""
    depth = part.channels[name]
    if code_bits(depth):
        depth = "uint"
    elif depth == "double":
        depth = "float"
    if changes_samples(COMPRESSION_BY_NAME[form.compression], name, depth):
        raise FrameError(f"{form.compression} is lossy and would change the data in {name}. Use zip, or --layers main.")
    return depth


def output_part(frame: Frame, part: Part, channels: dict[str, Depth], form: OutputForm, main_only: bool) -> Part:
    """What a part of a source becomes, still with the source's attributes."""
    attributes = part.attributes
    if main_only:
        inherited = frame.parts[0].attributes | attributes
        attributes = {name: each for name, each in inherited.items() if name.partition("/")[0] not in _OF_OTHER_LAYERS}
    if form.format == "exr":
        return Part(channels, part.data, part.display, attributes)
    window = Window(0, 0, *part.display.size)
    return Part(channels, window, window, attributes)


def _why_no_container(parts: list[Part], form: OutputForm) -> str | None:
    """But for its compression and depth, which were asked for and so need no warning."""
    remedy = "--layers main"
    if form.compression != "none":
        remedy += " --compression none"
    if form.depth != "half":
        remedy += " --bits half"
    if len(parts) > 1:
        return f"it has {len(parts)} parts. {remedy} writes one"
    names = list(in_file_order(parts[0].channels))
    has_two_views = len(names) > 4
    if names not in CONTAINER_CHANNELS or (
        has_two_views and texts_of(parts[0].attributes, "multiView") != STEREO_VIEWS
    ):
        return f"it has channels besides RGB(A). {remedy} writes one"
    if form.depth == "half" and set(parts[0].channels.values()) != {"half"}:
        return "it is not half float"
    if len(header_bytes(parts, COMPRESSION_BY_NAME["none"])) > MAX_CONTAINER_HEADER - _STAMP_ROOM:
        return "its header is over 1 MB"
    return None


def _fitted(part: Part, form: OutputForm, notes: list[str]) -> Part:
    """Leaves out the largest attributes until the rest fit."""
    kept = dict(part.attributes)
    excess = len(serialise_attributes(kept)) + _STAMP_ROOM - _ATTRIBUTE_ROOM[form.format]
    dropped = []
    for name in sorted(kept, key=lambda name: -len(kept[name].value)):
        if excess > 0:
            excess -= len(serialise_attributes({name: kept.pop(name)})) - 1
            dropped.append(name)
    if dropped:
        notes.append(
            f"{form.format.upper()} has no room for the attributes {', '.join(dropped[:5])}; they are left out."
        )
    return part._replace(attributes=kept)


def tagged_output(
    parts: list[Part], form: OutputForm, notes: list[str], colour: Sequence[list[str]] = (["R", "G", "B"],)
) -> Output:
    """Takes the output's parts, still with the source's attributes, and the channels of each that are colour."""
    tagged = []
    for index, (part, colour_channels) in enumerate(zip(parts, colour, strict=True)):
        attributes = standardised(retagged(part, colour_channels, form, is_first=index == 0), notes)
        tagged.append(part._replace(attributes=attributes).within_limits())
    if form.format == "jpeg" and form.compression == "none":
        notes.append("a JPEG is always compressed, and lossy. --compression jpeg:100 loses least, and PNG nothing.")
    if form.movie:
        return Output(form, tagged, False)
    if form.format != "exr":
        return Output(form, [_fitted(tagged[0], form, notes)], False)
    names = {part.name for part in tagged if part.name}
    if len(tagged) > 1 and len(names) < len(tagged):
        raise FrameError("its header is damaged: its parts do not have different names. Render the frame again.")
    if form.encoding is not ACES:
        return Output(form, tagged, False)
    reason = _why_no_container(tagged, form)
    is_container = not reason and form.compression == "none" and form.depth == "half"
    if reason:
        notes.append(f"the output is plain AP0 EXR, not an ACES container, because {reason}.")
    if is_container:
        tagged[0].attributes[CONTAINER_FLAG] = Attribute.of("int", 1)
    return Output(form, tagged, is_container)


UNKNOWN = Identity(Encoding(NO_ENCODING, "whatever the source is", "video", None, lambda _: ()), "and not needed", [])
# These are of the file, and not of its colour.
_OF_THE_OLD_FILE = (STAMP, CONTAINER_FLAG, "imageChecksum", "headerChecksum", "dwaCompressionLevel", "version")


def _with_dpx_description(output: Output, frame: Frame) -> Output:
    """The field says what the source's did, or nothing, in place of our name for the encoding."""
    (part,) = output.parts
    # A description that is a comment travels as one, and the user may have removed it.
    description = "" if "comments" in frame.parts[0].attributes else frame.dpx_description
    if "comments" in part.attributes or description == output.form.encoding.name:
        return output
    kept = {KEPT_DESCRIPTION: Attribute.of_text(description)}
    return output._replace(parts=[part._replace(attributes=part.attributes | kept)])


def keeping_tags(output: Output, sources: list[Part], frame: Frame) -> Output:
    if output.form.format == "dpx" and (frame.format == "dpx" or output.form.encoding.name == NO_ENCODING):
        output = _with_dpx_description(output, frame)
    if output.form.format != "exr":
        return output._replace(stated=StatedColour(frame.dpx_codes, frame.icc_profile, frame.cicp))
    if output.is_container:
        return output
    parts = []
    for part, source in zip(output.parts, sources, strict=True):
        kept = {
            name: each for name, each in source.attributes.items() if is_stale(name) and name not in _OF_THE_OLD_FILE
        }
        parts.append(part._replace(attributes=part.attributes | kept))
    return output._replace(parts=parts)
