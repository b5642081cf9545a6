"""The Academy's transforms that OpenColorIO can run, but that its built-in configs leave out."""

import re
from typing import Any, NamedTuple

from acesconv.colour import matrices
from acesconv.colour.matrices import Matrix
from acesconv.colour.ops import Op
from acesconv.colour.primaries import AP0, P3_D65, Primaries, adaptation, rgb_to_xyz
from acesconv.lazy import ocio
from acesconv.looks.ocio.translate import direction, ops_of

DCI_DISPLAY = "P3-DCI - Display"
DCDM_DISPLAY = "DCDM - Display"
_P3_GAMMA_2_2_DISPLAY = "Gamma 2.2 P3-D65 - Display"
_CINEMA_VIEW = "ACES 2.0 - SDR 100 nits (P3 D65)"
_OUTPUT_ID = "urn:ampas:aces:transformId:v2.0:{}Output.Academy.{}.a2.v1"


class _Display(NamedTuple):
    style: str  # names OpenColorIO's built-in transform from XYZ; empty for P3-D65 with a power of 2.2, which has none
    encoding: str
    interop_id: str = ""


_ADDED_DISPLAYS = {
    DCI_DISPLAY: _Display("G2.6-P3-DCI-BFD", "sdr-video"),
    DCDM_DISPLAY: _Display("DCDM-D65", "sdr-video", "g26_xyzd65_display"),
    "ST2084-DCDM - Display": _Display("ST2084-DCDM-D65", "hdr-video", "pq_xyzd65_display"),
    _P3_GAMMA_2_2_DISPLAY: _Display("", "sdr-video"),
}
# An ACES 2 Output Transform's name says what it is: P3-D60_1000nit_in_Rec2100-D65_ST2084.
_OUTPUT_NAME = re.compile(
    r"(?P<gamut>Rec709|P3|Rec2100)-(?P<white>D6[05])_(?P<nits>[0-9]+)nit_in_(?P<container>[^_]+)_(?P<curve>.+)"
)
_DISPLAY_OF_SIGNAL = {
    ("Rec709-D65", "sRGB-Piecewise"): "sRGB - Display",
    ("Rec709-D65", "Gamma2pt2"): "Gamma 2.2 Rec.709 - Display",
    ("Rec709-D65", "BT1886"): "Rec.1886 Rec.709 - Display",
    ("P3-D65", "sRGB-Piecewise"): "Display P3 - Display",
    ("P3-D65", "Gamma2pt2"): _P3_GAMMA_2_2_DISPLAY,
    ("P3-D65", "Gamma2pt6"): "P3-D65 - Display",
    ("P3-D65", "ST2084"): "ST2084-P3-D65 - Display",
    ("Rec2100-D65", "ST2084"): "Rec.2100-PQ - Display",
    ("Rec2100-D65", "HLG"): "Rec.2100-HLG - Display",
    ("XYZ-E", "Gamma2pt6"): DCDM_DISPLAY,
    ("XYZ-E", "ST2084"): "ST2084-DCDM - Display",
}


class _Dcdm(NamedTuple):
    """An ACES 1 transform to X′Y′Z′. Each starts from the cinema rendering."""

    version: str
    keeps_aces_white: bool
    limit: Primaries | None = None  # It clips to this gamut.


_ACES_1_CINEMA = "ACES-OUTPUT - ACES2065-1_to_CIE-XYZ-D65 - SDR-CINEMA_1.0"
_ACES_1_DCDM = {
    "DCDM": _Dcdm("a1.0.3", keeps_aces_white=True),
    "DCDM_P3D60": _Dcdm("a1.0.3", True, P3_D65._replace(white_x=AP0.white_x, white_y=AP0.white_y)),
    "DCDM_P3D65limited": _Dcdm("a1.1.0", False, P3_D65),
}


class OutputTransform(NamedTuple):
    name: str  # as in its transform ID
    display: str
    style: str  # names OpenColorIO's built-in rendering


def builtin_ops(style: str, inverse: bool) -> list[Op]:
    return ops_of(ocio.Config.CreateRaw().getProcessor(ocio.BuiltinTransform(style), direction(inverse)))


def gamut_compression_ops(inverse: bool) -> list[Op]:
    """Returns the ACES 1.3 Reference Gamut Compression, on ACES2065-1, whatever the config."""
    return builtin_ops("ACES-LMT - ACES 1.3 Reference Gamut Compression", inverse)


def _gamut_in_style(gamut: str) -> str:
    return gamut.upper().replace("2100", "2020")


def output_named(name: str) -> OutputTransform | None:
    if name in _ACES_1_DCDM:
        return OutputTransform(name, DCDM_DISPLAY, _ACES_1_CINEMA)
    found = _OUTPUT_NAME.fullmatch(name)
    if not found:
        return None
    display = _DISPLAY_OF_SIGNAL.get((found["container"], found["curve"]))
    # A projector's 48 nits are the 100-nit rendering, in the dark.
    is_sdr = found["nits"] == ("48" if found["curve"] == "Gamma2pt6" else "100")
    if display == "Display P3 - Display" and not is_sdr:
        display = "Display P3 HDR - Display"
    peak = "SDR-100nit" if is_sdr else f"HDR-{found['nits']}nit"
    gamut = _gamut_in_style(found["gamut"])
    if found["white"] == "D60":
        gamut += f"-D60-in-{_gamut_in_style(found['container'])}"
    elif gamut == "P3":
        gamut = "P3-D65"
    style = f"ACES-OUTPUT - ACES2065-1_to_CIE-XYZ-D65 - {peak}-{gamut}_2.0"
    if display is None or style not in list(ocio.BuiltinTransformRegistry()):
        return None
    return OutputTransform(name, display, style)


def _matrix_transform(matrix: Matrix) -> Any:
    rows = [[*map(float, row), 0.0] for row in matrix]
    return ocio.MatrixTransform([*rows[0], *rows[1], *rows[2], 0.0, 0.0, 0.0, 1.0])


def _rendering(output: OutputTransform) -> Any:
    built_in = ocio.BuiltinTransform(output.style)
    dcdm = _ACES_1_DCDM.get(output.name)
    if dcdm is None:
        return built_in
    steps = [built_in]
    if dcdm.keeps_aces_white:  # The built-in rendering has adapted it to D65.
        steps.append(_matrix_transform(adaptation(P3_D65.white(), AP0.white(), "bradford")))
    if dcdm.limit:
        to_xyz = rgb_to_xyz(dcdm.limit)
        steps += [
            _matrix_transform(matrices.inverse(to_xyz)),
            ocio.RangeTransform(0, 1, 0, 1),
            _matrix_transform(to_xyz),
        ]
    return ocio.GroupTransform(steps)


def _from_xyz(display: _Display) -> Any:
    if display.style:
        return ocio.BuiltinTransform(f"DISPLAY - CIE-XYZ-D65_to_{display.style}")
    power = ocio.ExponentTransform([2.2, 2.2, 2.2, 1], direction=ocio.TRANSFORM_DIR_INVERSE)
    return ocio.GroupTransform([_matrix_transform(matrices.inverse(rgb_to_xyz(P3_D65))), power])


def _id_list(name: str) -> str:
    if dcdm := _ACES_1_DCDM.get(name):
        return f"urn:ampas:aces:transformId:v1.5:ODT.Academy.{name}.{dcdm.version}\n"
    return f"{_OUTPUT_ID.format('', name)}\n{_OUTPUT_ID.format('Inv', name)}\n"


def _add_display(config: Any, name: str, transform_ids: str = "") -> None:
    display = _ADDED_DISPLAYS[name]
    space = ocio.ColorSpace(ocio.REFERENCE_SPACE_DISPLAY, name, encoding=display.encoding)
    space.setTransform(_from_xyz(display), ocio.COLORSPACE_DIR_FROM_REFERENCE)
    space.setInteropID(display.interop_id)
    space.setInterchangeAttribute("amf_transform_ids", transform_ids)
    config.addColorSpace(space)


def add_cinema_displays(config: Any) -> None:
    """Adds the ACES 2 cinema rendering, both adapted to the DCI white and as X′Y′Z′ (SMPTE ST 428-1)."""
    _add_display(config, DCI_DISPLAY)
    _add_display(config, DCDM_DISPLAY, _id_list("P3-D65_48nit_in_XYZ-E_Gamma2pt6"))
    for display in (DCI_DISPLAY, DCDM_DISPLAY):
        config.addDisplaySharedView(display, _CINEMA_VIEW)


def add_output(config: Any, output: OutputTransform) -> None:
    """Adds an Output Transform as a view that has the transform's own name."""
    if config.getColorSpace(output.display) is None:
        _add_display(config, output.display)
    space = config.getColorSpace(output.display)
    listed = space.getInterchangeAttributes().get("amf_transform_ids", "")
    space.setInterchangeAttribute("amf_transform_ids", f"{listed}\n{_id_list(output.name)}")
    config.addColorSpace(space)
    rendering = ocio.ViewTransform(ocio.REFERENCE_SPACE_SCENE, output.name)
    rendering.setTransform(_rendering(output), ocio.VIEWTRANSFORM_DIR_FROM_REFERENCE)
    rendering.setInterchangeAttribute("amf_transform_ids", _id_list(output.name))
    config.addViewTransform(rendering)
    config.addDisplayView(output.display, output.name, viewTransform=output.name, displayColorSpaceName=output.display)
