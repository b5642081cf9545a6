"""An output frame: its colour tags, whether it is an ACES container, and what its format's writer is told."""

import re
from collections.abc import Collection, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from typing import NamedTuple

from acesconv.colour.signals import GAMMAS, GAMUTS, LINEAR
from acesconv.errors import FrameError
from acesconv.files.atomic import AtomicFile
from acesconv.formats import dpx
from acesconv.formats.attributes import STAMP, Attribute, Attributes, serialise_attributes, texts_of
from acesconv.formats.dpx.metadata import KEPT_DESCRIPTION
from acesconv.formats.exr import EXR
from acesconv.formats.exr.header import COMPRESSION_BY_NAME, changes_samples, in_file_order
from acesconv.formats.exr.writer import header_bytes
from acesconv.formats.format import WriteOptions
from acesconv.formats.frame import Depth, Frame, FrameWriter, Part, Window, code_bits
from acesconv.formats.seal import apply_seal
from acesconv.formats.standard_attributes import (
    CONTAINER_CHANNELS,
    CONTAINER_FLAG,
    MAX_CONTAINER_HEADER,
    STEREO_VIEWS,
    standardised,
)
from acesconv.image.hints import DATA_ID, INTEROP_ID, says_data
from acesconv.image.icc import icc_profile
from acesconv.image.identify import Identity
from acesconv.image.output_form import OutputForm
from acesconv.image.signals import CICP_CURVES, CICP_GAMUTS, signal_of
from acesconv.image.stamp import NO_ENCODING, Stamp
from acesconv.image.tags import exr_tags
from acesconv.notes import Note
from acesconv.pipeline.encodings.encoding import ACES, Encoding

# These describe the pixels as they were, under whatever prefix a program has passed them on.
_STALE = re.compile(
    rf"(.*/)?({STAMP}|{CONTAINER_FLAG}|{INTEROP_ID}|chromaticities|adoptedNeutral|whiteLuminance)"
    r"|renderingTransform|lookModTransform|preview|[io]lut|(image|header)Checksum|dwaCompressionLevel|version"
    r"|oiio:.*|openexr:.*|dpx:(Transfer|Colorimetric|Packing|(Low|High)(Data|Quantity)|UserData)"
    r"|(?i:.*colou?r[-_ ]?space.*|icc_?profile.*|cicp|gamma|colou?r_?primaries|transfer_?(function|characteristics?))"
)
_RGB_MATRIX = 0  # of ITU-T H.273

_OF_OTHER_LAYERS = ("name", "view", "multiView", "cryptomatte")  # attributes that a lone main layer drops
_STAMP_ROOM = 1024

UNKNOWN = Identity(Encoding(NO_ENCODING, "whatever the source is", "video", None, lambda _: ()), "and not needed", [])
# These are of the file, and not of its colour.
_OF_THE_OLD_FILE = (STAMP, CONTAINER_FLAG, "imageChecksum", "headerChecksum", "dwaCompressionLevel", "version")


def is_stale(name: str, any_case: bool = False) -> bool:
    return bool(re.fullmatch(_STALE.pattern, name, re.IGNORECASE) if any_case else _STALE.fullmatch(name))


def _without_stale_tags(attributes: Attributes) -> Attributes:
    return {name: attribute for name, attribute in attributes.items() if not is_stale(name)}


def retagged(part: Part, colour: Collection[str], form: OutputForm, is_first: bool = False) -> Attributes:
    """Takes an output part that still has its source's attributes, and those of its channels that were converted."""
    attributes = _without_stale_tags(part.attributes)
    if "attributes" not in form.format.colour_tags:
        return attributes
    attributes |= exr_tags(form.encoding)  # even in a data part: OpenEXR wants all parts' chromaticities alike
    # The first part's ID speaks for the whole file, so it says `data` only if the source's did.
    if not colour and (not is_first or says_data(part.attributes)):
        attributes[INTEROP_ID] = Attribute.of_text(DATA_ID)
    return attributes


def _transfer_and_colorimetric(encoding: Encoding) -> tuple[int, int]:
    if encoding.name.startswith("adx"):
        return dpx.ADX, dpx.ADX
    if encoding.name == "cineon":
        return dpx.PRINTING_DENSITY, dpx.PRINTING_DENSITY
    if encoding.kind == "video" and "rec709" in encoding.interop_id:
        transfer = dpx.REC709 if "g24" in encoding.interop_id else dpx.USER_DEFINED
        return transfer, dpx.REC709
    if encoding.kind == "linear":
        return dpx.LINEAR, dpx.USER_DEFINED
    if encoding.kind == "log" and not encoding.bits:  # ACESproxy has no code of its own
        return dpx.LOGARITHMIC, dpx.USER_DEFINED
    return dpx.USER_DEFINED, dpx.USER_DEFINED


def _options_of(form: OutputForm, straight_alpha: bool) -> WriteOptions:
    options = WriteOptions(form.compression, form.compression_level, straight_alpha, form.encoding.name, form.codes)
    tags = form.format.colour_tags
    if "dpx" in tags:
        options = options._replace(dpx_codes=_transfer_and_colorimetric(form.encoding))
    curve, gamut = signal_of(form.encoding)
    # A profile cannot describe legal range.
    if "icc" in tags and curve in GAMMAS and gamut in GAMUTS and not form.legal_range:
        options = options._replace(icc_profile=icc_profile(f"{curve} {gamut}", GAMUTS[gamut], GAMMAS[curve]))
    if "cicp" in tags and curve in CICP_CURVES and curve != LINEAR and gamut in CICP_GAMUTS:
        is_full_range = int(not form.legal_range)
        options = options._replace(cicp=(CICP_GAMUTS[gamut], CICP_CURVES[curve], _RGB_MATRIX, is_full_range))
    return options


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
        """This is above 0 where the writer gives other bytes than a release did, so that --resume redoes the frame."""
        return self.form.format.writer_revision(self.parts[0].attributes, self.form.compression)

    def _write_options(self, straight_alpha: bool) -> WriteOptions:
        options = _options_of(self.form, straight_alpha)
        if self.stated.dpx_codes:
            options = options._replace(dpx_codes=self.stated.dpx_codes)
        if self.stated.icc_profile or self.stated.cicp:
            options = options._replace(icc_profile=self.stated.icc_profile, cicp=self.stated.cicp)
        return options

    @contextmanager
    def writing(self, file: AtomicFile, stamp: Stamp) -> Iterator[FrameWriter]:
        """Finishes and seals the file if all goes well."""
        file_format = self.form.format
        assert file_format.writer
        first, *others = self.parts
        tag = stamp.attribute(holds_seal=file_format.seal == "stamp")
        first = first._replace(attributes=first.attributes | {STAMP: tag})
        with ExitStack() as stack:
            writer = file_format.writer(file, [first, *others], self._write_options(stamp.alpha == "straight"), stack)
            yield writer
            writer.finish()
        apply_seal(file, file_format)


def data_depth(part: Part, name: str, form: OutputForm) -> Depth:
    """Returns the EXR type that carries a data channel."""
    depth = part.channels[name]
    if code_bits(depth):
        depth = "uint"
    elif depth == "double":
        depth = "float"
    if changes_samples(COMPRESSION_BY_NAME[form.compression], name, depth):
        raise FrameError(f"{form.compression} is lossy and would change the data in {name}. Use zip, or --layers main.")
    return depth


def output_part(frame: Frame, part: Part, channels: dict[str, Depth], form: OutputForm, main_only: bool) -> Part:
    """Returns what a part of a source becomes, still with the source's attributes."""
    attributes = part.attributes
    if main_only:
        inherited = frame.parts[0].attributes | attributes
        attributes = {name: each for name, each in inherited.items() if name.partition("/")[0] not in _OF_OTHER_LAYERS}
    if form.format.holds_windows:
        return Part(channels, part.data, part.display, attributes)
    window = Window(0, 0, *part.display.size)
    return Part(channels, window, window, attributes)


def _why_no_container(parts: list[Part], form: OutputForm) -> str | None:
    """Leaves out its compression and depth, which were asked for and so need no warning."""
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


def _fitted(part: Part, form: OutputForm, room: int, notes: list[Note]) -> Part:
    """Leaves out the largest attributes until the rest fit."""
    kept = dict(part.attributes)
    excess = len(serialise_attributes(kept)) + _STAMP_ROOM - room
    dropped = []
    for name in sorted(kept, key=lambda name: -len(kept[name].value)):
        if excess > 0:
            excess -= len(serialise_attributes({name: kept.pop(name)})) - 1
            dropped.append(name)
    if dropped:
        notes.append(
            Note(
                "attribute-dropped",
                f"{form.format.title} has no room for the attributes {', '.join(dropped[:5])}; they are left out.",
            )
        )
    return part._replace(attributes=kept)


def tagged_output(
    parts: list[Part], form: OutputForm, notes: list[Note], colour: Sequence[list[str]] = (["R", "G", "B"],)
) -> Output:
    """Takes the output's parts, still with the source's attributes, and the channels of each that are colour."""
    tagged = []
    for index, (part, colour_channels) in enumerate(zip(parts, colour, strict=True)):
        attributes = standardised(retagged(part, colour_channels, form, is_first=index == 0), notes)
        tagged.append(part._replace(attributes=attributes).within_limits())
    if form.movie:
        return Output(form, tagged, False)
    if warning := form.format.compressions[form.compression].warning:
        notes.append(warning)
    if room := form.format.attribute_room:
        return Output(form, [_fitted(part, form, room, notes) for part in tagged], False)
    names = {part.name for part in tagged if part.name}
    if len(tagged) > 1 and len(names) < len(tagged):
        raise FrameError("its header is damaged: its parts do not have different names. Render the frame again.")
    if form.encoding is not ACES or form.format is not EXR:  # as ST 2065-4 has it
        return Output(form, tagged, False)
    reason = _why_no_container(tagged, form)
    is_container = not reason and form.compression == "none" and form.depth == "half"
    if reason:
        notes.append(
            Note("not-aces-container", f"the output is plain AP0 EXR, not an ACES container, because {reason}.")
        )
    if is_container:
        tagged[0].attributes[CONTAINER_FLAG] = Attribute.of("int", 1)
    return Output(form, tagged, is_container)


def _with_dpx_description(output: Output, frame: Frame) -> Output:
    """The field says what the source's did, or nothing, in place of our name for the encoding."""
    (part,) = output.parts
    # A description that is a comment travels as one, and the user may have removed it.
    description = "" if "comments" in frame.parts[0].attributes else frame.dpx_description
    if "comments" in part.attributes or description == output.form.encoding.name:
        return output
    kept = {KEPT_DESCRIPTION: Attribute.of_text(description)}
    return output._replace(parts=[part._replace(attributes=part.attributes | kept)])


def with_source_tags(output: Output, sources: list[Part], frame: Frame) -> Output:
    form = output.form
    if "dpx" in form.format.colour_tags and (frame.format is form.format or form.encoding.name == NO_ENCODING):
        output = _with_dpx_description(output, frame)
    if "attributes" not in form.format.colour_tags:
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
