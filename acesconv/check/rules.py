"""Every rule of `acesconv check`. The names are stable: pipelines pass them to --ignore."""

from typing import Literal, NamedTuple

from acesconv.check.order import PROFILE_NAMES, ProfileName

Severity = Literal["error", "warning"]
Profiles = tuple[ProfileName, ...]

_CONTAINER: Profiles = ("container",)
_VFX: Profiles = ("vfx",)
_EXR: Profiles = ("container", "vfx")
_FRAMES: Profiles = ("frames",)
_ANY_FLOAT: Profiles = (*_EXR, "frames")
_ACES: Profiles = (*_EXR, "proxy", "adx")
_ALL = PROFILE_NAMES
_REWRITE = "Rewrite it with `acesconv to-aces`."
_DELIVERY = "delivery practice"


_MAIN = "Rewrite it with `acesconv to-aces --layers main`."
_CONVERT = "Convert it, or change --profile."
_AGAIN = "Copy or render the frame again."
_ALIKE = "Render the sequence again with one set of settings."


class Rule(NamedTuple):
    name: str
    severity: Severity
    profiles: Profiles
    standard: str
    demand: str
    remedy: str

    @property
    def depends_on_profile(self) -> bool:
        """Tells whether two profiles that both have this rule may judge one frame differently."""
        return self.name in ("file-format", "chromaticities", "half-float", "channel-set", "wrong-encoding")


class Fault(NamedTuple):
    """One breach of a rule, in words that do not name the frame."""

    rule: str
    message: str
    detail: str = ""  # what differs from frame to frame, such as a count
    remedy: str = ""  # replaces the rule's own remedy, where that would not help


MISSING = Fault("missing-frame", "the frame is missing")


def _error(name: str, profiles: Profiles, standard: str, demand: str, remedy: str = _REWRITE) -> Rule:
    return Rule(name, "error", profiles, standard, demand, remedy)


def _warning(name: str, profiles: Profiles, demand: str, remedy: str, standard: str = _DELIVERY) -> Rule:
    return Rule(name, "warning", profiles, standard, demand, remedy)


RULES = {
    rule.name: rule
    for rule in (
        _error("unreadable", _ALL, "the file's format", "Every pixel can be decoded", _AGAIN),
        _error(
            "damaged",
            _ALL,
            "the frame's own hash",
            "A frame that acesconv wrote has not changed by a bit",
            "Copy it again, or convert it again with --resume.",
        ),
        _warning("not-decoded", _FRAMES, "The frame is neither deep nor subsampled", "Check its pixels another way."),
        _error("file-format", _ACES, _DELIVERY, "ACES is EXR; codes are DPX or TIFF", _CONVERT),
        _error("container-flag", _CONTAINER, "ST 2065-4 §8.2", "acesImageContainerFlag is the int 1"),
        _error(
            "chromaticities",
            _EXR,
            "ST 2065-4 §8",
            "The primaries are AP0",
            "Convert it with `acesconv to-aces`, and --from if it is untagged.",
        ),
        _error("half-float", _EXR, "ST 2065-4 §8.16", "Colour is half float"),
        _error(
            "uncompressed",
            _CONTAINER,
            "ST 2065-4 §8.19",
            "There is no compression",
            "Rewrite it with `acesconv convert --compression none`.",
        ),
        _error("scanline", _CONTAINER, "ST 2065-4 §6.4", "Pixels are in scanlines, not tiles"),
        _error("deep", _EXR, "ST 2065-4 §6.4", "There is one sample a pixel", "Flatten it (oiiotool --flatten)."),
        _error("single-part", _CONTAINER, "ST 2065-4 §6.4", "There is one part", _MAIN),
        _error(
            "channel-set",
            _ACES,
            "ST 2065-4 §4.2, §8.16",
            "There are R, G, B; in a container, only those, alpha and a left view",
            _MAIN,
        ),
        _error(
            "required-attribute", _ALL, "OpenEXR; ST 2065-4 §8", "The required attributes have their types and ranges"
        ),
        _error("optional-attribute", _CONTAINER, "ST 2065-4 §8", "Standard attributes have their types and ranges"),
        _error(
            "header-size",
            _CONTAINER,
            "ST 2065-4",
            "The header is at most 1,048,576 bytes",
            "Remove its large attributes.",
        ),
        _error("lossy-compression", _VFX, _DELIVERY, "Compression is lossless", "Render it again with ZIP or PIZ."),
        _error("false-container-flag", _VFX, "ST 2065-4 §8.2", "Only a container carries the flag"),
        _error(
            "conflicting-tags",
            _ALL,
            _DELIVERY,
            "The colour tags agree with each other",
            "Find which is right, and convert with --from.",
        ),
        _error("wrong-encoding", _ACES, _DELIVERY, "No tag names another encoding than the profile's", _CONVERT),
        _error(
            "proxy-depth",
            ("proxy",),
            "S-2013-001 §4.3, §4.4",
            "ACESproxy is 10- or 12-bit",
            "Make it with `acesconv to-proxy`.",
        ),
        _error(
            "proxy-range",
            ("proxy",),
            "S-2013-001 §4.3, §4.4",
            "Every code is in the legal range",
            "Make it with `acesconv to-proxy`.",
        ),
        _error("adx-depth", ("adx",), "S-2008-002 §4.2.2", "ADX is 10- or 16-bit", "Make it with `acesconv to-adx`."),
        _error(
            "adx-header",
            ("adx",),
            "ST 268 Amendment 1:2012",
            "A DPX header has the ADX code, 13, as transfer and colorimetric",
            "Rewrite it with `acesconv to-adx`, and --from naming its encoding.",
        ),
        _warning(
            "adx-clipped",
            ("adx",),
            "At most 0.1% of codes are the lowest or highest",
            "Check the scanner's Dmin, or scan as ADX16.",
        ),
        _error(
            "nonfinite",
            _ANY_FLOAT,
            "ST 2065-1 §4.3.2.2",
            "No colour or alpha sample is NaN or infinite",
            "Render it again, or let `acesconv to-aces` replace them.",
        ),
        _warning("black-frame", _ALL, "The frame is not all black", "Check the render."),
        _warning(
            "duplicate-frame",
            _ALL,
            "The frame differs from the one before",
            "Check the render, unless it is a hold.",
        ),
        _warning(
            "looks-log",
            _ANY_FLOAT,
            "Linear values do not look log-encoded",
            "If they are log, convert with --from naming the curve.",
        ),
        _warning(
            "looks-clamped",
            _ANY_FLOAT,
            "Linear values do not look clamped to 0…1",
            "Render it again without the clamp.",
            "ST 2065-1 §4.3.2.2",
        ),
        _error(
            "missing-frame", _ALL, _DELIVERY, "No frame is missing", "Deliver it, or state the range with --frames."
        ),
        _error("empty-frame", _ALL, _DELIVERY, "No file is empty", _AGAIN),
        _warning("extra-frame", _ALL, "No frame lies outside --frames", "Remove it, or widen --frames."),
        _error("ordered-size", _ALL, _DELIVERY, "The display window is --size", "Render it at the ordered size."),
        _error("ordered-encoding", _ALL, _DELIVERY, "No tag or depth rules out --encoding", "Convert it with --to."),
        _error(
            "ordered-bits", _ALL, _DELIVERY, "Colour has the depth --bits", "Render or scan it at the ordered depth."
        ),
        _error(
            "ordered-channels",
            _ALL,
            _DELIVERY,
            "The channels are --channels, and no others",
            "Render it with the ordered channels.",
        ),
        _error(
            "ordered-dpx-version",
            _ALL,
            "ST 268",
            "The file is a DPX of --dpx-version",
            "Render or scan it as that version of DPX.",
        ),
        _error(
            "ordered-compression",
            _ALL,
            _DELIVERY,
            "Every part has one of --compression",
            "Rewrite it with `acesconv convert --compression`.",
        ),
        _error("ordered-codec", _ALL, _DELIVERY, "It is a movie in one of --codec", "Export it with that codec."),
        _error(
            "ordered-fps",
            _ALL,
            _DELIVERY,
            "The header's frame rate is --fps; EXR and DPX must have one",
            "If only the header is wrong, rewrite it with `acesconv convert --fps`.",
        ),
        _error("ordered-name", _ALL, _DELIVERY, "The file's name follows --name", "Rename the frames."),
        _warning(
            "unconfirmed",
            _ALL,
            "The file states the ordered encoding and frame rate",
            "Ask its maker, or tag it with `acesconv convert --from`.",
        ),
        _error("size-change", _ALL, _DELIVERY, "The display window is the same throughout", _ALIKE),
        _warning(
            "window-change",
            _ALL,
            "The data window is the same throughout",
            "Ignore this rule if the box is meant to move.",
        ),
        _error("channel-change", _ALL, _DELIVERY, "The channels and their depths are the same throughout", _ALIKE),
        _error("encoding-change", _FRAMES, _DELIVERY, "The tags name the same encoding throughout", _ALIKE),
        _warning(
            "header-change",
            _FRAMES,
            "Format, compression, range, frame rate and pixel aspect are the same throughout",
            _ALIKE,
        ),
        _error(
            "padding-change",
            _ALL,
            _DELIVERY,
            "Frame numbers have the same padding throughout",
            "Rename the frames.",
        ),
        _warning(
            "timecode-jump",
            _ALL,
            "Timecode counts with the frames",
            "Check the frames' order and source.",
        ),
        _error("manifest-changed", _ALL, "sha256sum", "Each file has its recorded checksum", "Copy the file again."),
        _error("manifest-missing", _ALL, "sha256sum", "Each recorded file exists", "Copy the file again."),
        _error(
            "manifest-extra",
            _ALL,
            "sha256sum",
            "Each frame is recorded; in ASC MHL, each file",
            "Remove it, or write the manifest again.",
        ),
    )
}
