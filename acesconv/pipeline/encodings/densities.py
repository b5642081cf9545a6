"""The density encodings, which reach APD through a stock's matrix or dyes, or APD or ACES through a scanner's fit."""

from collections.abc import Sequence
from functools import cache
from typing import TYPE_CHECKING

from acesconv.colour.ops import HALF_MAX, Affine, Clamp, Op
from acesconv.colour.primaries import AP0, rgb_to_xyz
from acesconv.errors import RequestError
from acesconv.film import adx
from acesconv.lazy import LazyModule, ocio
from acesconv.notes import Note
from acesconv.pipeline.encodings.encoding import ACES, APD, Encoding, FilmEdge, coded, source_only

if TYPE_CHECKING:
    from acesconv.film import dyes, stocks
    from acesconv.film import scanner as fit_files
    from acesconv.looks.ocio import translate
else:
    translate = LazyModule("acesconv.looks.ocio.translate")
    dyes = LazyModule("acesconv.film.dyes")
    stocks = LazyModule("acesconv.film.stocks")
    fit_files = LazyModule("acesconv.film.scanner")

CINEON_BASE = (95.0, 95.0, 95.0)
_SCANNER_SUMMARY = "scanner density; needs --scanner or --stock"
_ASSUMED_SENSOR = Note(
    "assumed-sensor",
    "no --sensor is given, so the scan is taken as Status M. A camera's broader channels then give too little "
    "contrast and colour. Pass its spectral response, or --sensor status-m.",
)


def names_black_and_white(stock: str | None) -> bool:
    return (stock or "").strip().lower() in ("bw", "b&w", "b/w", "black-and-white")


def cinema_rendering(inverse: bool) -> list[Op]:
    """Renders ACES to the XYZ on a cinema screen, whatever the config."""
    transform = ocio.BuiltinTransform(fit_files.CINEMA_RENDERING)
    return translate.ops_of(ocio.Config.CreateRaw().getProcessor(transform, translate.direction(inverse)))


def print_to_aces() -> list[Op]:
    """Converts a print's projected XYZ to the ACES values that render as it (S-2008-001 §5.5.5)."""
    return [*fit_files.within_the_rendering(), *cinema_rendering(inverse=True), Clamp(-HALF_MAX, HALF_MAX)]


def _fitted_scanner(path: str) -> Encoding:
    """The fit says whether a scan leads to APD or, for film that has no printing density, straight to ACES."""
    fit = refusal = None
    try:
        fit = fit_files.read_fit(path).fit
    except RequestError as error:
        refusal = error  # only if the fit is used

    @cache
    def fitted() -> Sequence[Op]:
        if fit is None:
            assert refusal
            raise refusal
        if fit.known == "xyz":
            return [*fit.ops(), *print_to_aces()]
        return fit.ops()

    def as_luminance() -> Sequence[Op]:
        return [*fitted(), Affine([rgb_to_xyz(AP0)[1]] * 3)]

    parent = ACES if fit and fit.known != "apd" else APD
    film = FilmEdge(source_only("scanner", fitted if parent is APD else as_luminance), ("scanner",), ("scanner",))
    return Encoding("scanner", _SCANNER_SUMMARY, "density", parent, source_only("scanner", fitted), film=film)


def _solved_scanner(stock: str | None, sensor: str | None) -> Encoding:
    """Without a fit, the stock's dyes lead to APD. Silver needs neither, since every sensor sees it alike."""

    @cache
    def solved() -> "dyes.SolvedNegative":
        if not stock:
            raise RequestError(
                "a scan needs its scanner's fit. Pass --scanner FIT.json, from `acesconv fit-scanner`; or, "
                "without patches, the film: --stock 5219, or --stock bw for black-and-white."
            )
        return dyes.solve_negative(stock, sensor or "status-m")

    def datasheet() -> tuple[Sequence[float], Sequence[Note]]:
        return solved().base, [*solved().warnings, *([] if sensor else [_ASSUMED_SENSOR])]

    film = FilmEdge(source_only("scanner", lambda: ()), ("stock", "sensor"), datasheet=datasheet)
    edge = source_only("scanner", lambda: solved().to_apd)
    return Encoding("scanner", _SCANNER_SUMMARY, "density", APD, edge, film=film)


def density_encodings(stock: str | None, scanner_fit: str | None, sensor: str | None) -> list[Encoding]:
    @cache
    def status_m_edge(to_apd: bool) -> Sequence[Op]:
        if not stock:
            raise RequestError("Status M depends on the film stock. Pass --stock; `acesconv list stocks` shows them.")
        found = stocks.find_stock(stock)
        return found.to_apd if to_apd else [found.from_apd()]

    scanner = _fitted_scanner(scanner_fit) if scanner_fit else _solved_scanner(stock, sensor)
    is_calibrated = scanner_fit or (stock and sensor)
    approximate = Note(
        "approximate-density",
        "Cineon densities are taken as APD, which is an approximation. --scanner FIT.json makes it exact.",
    )
    return [
        Encoding(
            "status-m",
            "ISO Status M density; needs --stock",
            "density",
            APD,
            status_m_edge,
            film=FilmEdge(lambda _: (), ("stock",)),
        ),
        Encoding(
            "cineon",
            "Cineon and RP 180 printing density: 0.002 a code above the base at 95",
            "density",
            scanner if is_calibrated else APD,
            coded(adx.codes(10)),
            full_scale=1023,
            caveat=None if is_calibrated else approximate,
            film=FilmEdge(coded(adx.codes(10))),
        ),
        scanner,
        Encoding(
            "transmittance",
            "a linear scan, 0…1; needs --scanner or --stock",
            "video",
            scanner,
            source_only("transmittance", lambda: [adx.TRANSMITTANCE_TO_DENSITY]),
        ),
    ]
