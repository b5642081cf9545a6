"""The density encodings, which reach APD through a stock's matrix, or APD or ACES through a scanner's fit."""

from collections.abc import Sequence
from functools import cache
from typing import TYPE_CHECKING

from acesconv.colour.ops import HALF_MAX, Clamp, Op
from acesconv.errors import RequestError
from acesconv.film import adx
from acesconv.lazy import LazyModule, ocio
from acesconv.notes import Note
from acesconv.pipeline.encodings.encoding import ACES, APD, Encoding, coded, source_only

if TYPE_CHECKING:
    from acesconv.film import scanner as fit_files
    from acesconv.film import stocks
    from acesconv.looks.ocio import translate
else:
    translate = LazyModule("acesconv.looks.ocio.translate")
    stocks = LazyModule("acesconv.film.stocks")
    fit_files = LazyModule("acesconv.film.scanner")

CINEON_BASE = (95.0, 95.0, 95.0)


def cinema_rendering(inverse: bool) -> list[Op]:
    """Renders ACES to the XYZ on a cinema screen, whatever the config."""
    transform = ocio.BuiltinTransform(fit_files.CINEMA_RENDERING)
    return translate.ops_of(ocio.Config.CreateRaw().getProcessor(transform, translate.direction(inverse)))


def print_to_aces() -> list[Op]:
    """Converts a print's projected XYZ to the ACES values that render as it (S-2008-001 §5.5.5)."""
    return [*fit_files.within_the_rendering(), *cinema_rendering(inverse=True), Clamp(-HALF_MAX, HALF_MAX)]


def _scanner_encoding(path: str | None) -> Encoding:
    """The fit says whether a scan leads to APD or, for film that has no printing density, straight to ACES."""
    fit = None
    refusal = RequestError("a scan needs its scanner's fit. Pass --scanner FIT.json, from `acesconv fit-scanner`.")
    if path:
        try:
            fit = fit_files.read_fit(path).fit
        except RequestError as error:
            refusal = error  # only if the fit is used

    @cache
    def fitted() -> Sequence[Op]:
        if fit is None:
            raise refusal
        if fit.known == "xyz":
            return [*fit.ops(), *print_to_aces()]
        return fit.ops()

    parent = ACES if fit and fit.known != "apd" else APD
    return Encoding("scanner", "scanner density; needs --scanner", "density", parent, source_only("scanner", fitted))


def density_encodings(stock: str | None, scanner_fit: str | None) -> list[Encoding]:
    @cache
    def status_m_edge(to_apd: bool) -> Sequence[Op]:
        if not stock:
            raise RequestError("Status M depends on the film stock. Pass --stock; `acesconv list stocks` shows them.")
        found = stocks.find_stock(stock)
        return found.to_apd if to_apd else [found.from_apd()]

    scanner = _scanner_encoding(scanner_fit)
    approximate = Note(
        "approximate-density",
        "Cineon densities are taken as APD, which is an approximation. --scanner FIT.json makes it exact.",
    )
    return [
        Encoding("status-m", "ISO Status M density; needs --stock", "density", APD, status_m_edge),
        Encoding(
            "cineon",
            "Cineon and RP 180 printing density: 0.002 a code above the base at 95",
            "density",
            scanner if scanner_fit else APD,
            coded(adx.codes(10)),
            full_scale=1023,
            caveat=None if scanner_fit else approximate,
        ),
        scanner,
        Encoding(
            "transmittance",
            "a linear scan, 0…1; needs --scanner",
            "video",
            scanner,
            source_only("transmittance", lambda: [adx.TRANSMITTANCE_TO_DENSITY]),
        ),
    ]
