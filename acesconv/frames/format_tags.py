"""How DPX and the raster formats name an encoding, in their own headers."""

from acesconv.formats.dpx import writer as dpx
from acesconv.formats.raster.writer import RasterOptions
from acesconv.frames.icc import icc_profile
from acesconv.frames.output_form import OutputForm
from acesconv.frames.signals import CICP_CURVES, CICP_GAMUTS, GAMMAS, GAMUTS, LINEAR, signal_of
from acesconv.pipeline.encodings.own import Encoding

_RGB_MATRIX = 0  # of ITU-T H.273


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


def raster_options(form: OutputForm, straight_alpha: bool) -> RasterOptions:
    options = RasterOptions(form.format, form.compression, form.compression_level, straight_alpha)
    curve, gamut = signal_of(form.encoding)
    if curve in GAMMAS and gamut in GAMUTS and not form.legal_range:  # a profile cannot describe legal range
        options = options._replace(icc_profile=icc_profile(f"{curve} {gamut}", GAMUTS[gamut], GAMMAS[curve]))
    if form.format == "png" and curve in CICP_CURVES and curve != LINEAR and gamut in CICP_GAMUTS:
        is_full_range = int(not form.legal_range)
        options = options._replace(cicp=(CICP_GAMUTS[gamut], CICP_CURVES[curve], _RGB_MATRIX, is_full_range))
    return options
