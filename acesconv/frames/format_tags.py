"""How DPX and the raster formats name an encoding, in their own headers."""

from acesconv.colour import primaries
from acesconv.formats.dpx import writer as dpx
from acesconv.formats.raster.writer import RasterOptions
from acesconv.frames.icc import icc_profile
from acesconv.frames.output_form import OutputForm
from acesconv.pipeline.encodings.own import Encoding

# By the first two words of an interop ID: the curve's gamma (None is sRGB's), and the primaries.
_GAMMAS = {"srgb": None, "g18": 1.8, "g22": 2.2, "g24": 2.4, "g26": 2.6}
_GAMUTS = {
    "rec709": primaries.REC709,
    "p3d65": primaries.P3_D65,
    "rec2020": primaries.REC2020,
    "p3dci": primaries.P3_DCI,
    "adobergb": primaries.ADOBE_RGB,
    "ap1": primaries.AP1,
}
# Displays that have no interop ID.
_BY_NAME = {"P3-DCI - Display": "g26_p3dci", "Rec.1886 Rec.2020 - Display": "g24_rec2020"}
# ITU-T H.273 code points, for the HDR curves that an ICC profile cannot describe.
_CICP_CURVES = {"pq": 16, "hlg": 18}
_CICP_GAMUTS = {"rec2020": 9, "p3d65": 12}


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


def dpx_colour(form: OutputForm) -> dpx.DpxColour:
    return dpx.DpxColour(*_transfer_and_colorimetric(form.encoding), *form.codes, form.encoding.name)


def _curve_and_gamut(encoding: Encoding) -> tuple[str, str]:
    display = encoding.name.removeprefix("display:").partition("/")[0]
    interop_id = encoding.interop_id.rpartition(":")[2] or _BY_NAME.get(display, "")
    curve, _, rest = interop_id.partition("_")
    return curve, rest.partition("_")[0]


def raster_options(form: OutputForm, straight_alpha: bool) -> RasterOptions:
    options = RasterOptions(form.format, form.compression, straight_alpha)
    if form.legal_range:  # which neither tag would describe
        return options
    curve, gamut = _curve_and_gamut(form.encoding)
    if curve in _GAMMAS and gamut in _GAMUTS:
        return options._replace(icc_profile=icc_profile(f"{curve} {gamut}", _GAMUTS[gamut], _GAMMAS[curve]))
    if curve in _CICP_CURVES and gamut in _CICP_GAMUTS:
        rgb_matrix, full_range = 0, 1
        return options._replace(cicp=(_CICP_GAMUTS[gamut], _CICP_CURVES[curve], rgb_matrix, full_range))
    return options
