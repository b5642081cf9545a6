"""The densities that reach APD through a stock's matrix or a scanner's fit."""

from collections.abc import Sequence
from functools import cache
from typing import TYPE_CHECKING

from acesconv.colour.ops import Op
from acesconv.errors import RequestError
from acesconv.film import adx
from acesconv.lazy import LazyModule
from acesconv.pipeline.encodings.encoding import Encoding, coded, source_only
from acesconv.pipeline.encodings.own import APD

if TYPE_CHECKING:
    from acesconv.film import scanner as scanner_fits
    from acesconv.film import stocks
else:
    scanner_fits = LazyModule("acesconv.film.scanner")
    stocks = LazyModule("acesconv.film.stocks")

CINEON_BASE = (95.0, 95.0, 95.0)


def density_encodings(stock: str | None, scanner_fit: str | None) -> list[Encoding]:
    def status_m_edge(to_apd: bool) -> Sequence[Op]:
        if not stock:
            raise RequestError("Status M depends on the film stock. Pass --stock; `acesconv list stocks` shows them.")
        matrix = stocks.find_stock(stock).to_apd
        return [matrix if to_apd else matrix.inverse()]

    @cache
    def fitted() -> Sequence[Op]:
        if not scanner_fit:
            raise RequestError("a scan needs its scanner's fit. Pass --scanner FIT.json, from `acesconv fit-scanner`.")
        return scanner_fits.read_scanner_ops(scanner_fit)

    scanner = Encoding("scanner", "scanner density; needs --scanner", "density", APD, source_only("scanner", fitted))
    approximate = "Cineon densities are taken as APD, which is an approximation. --scanner FIT.json makes it exact."
    return [
        Encoding("status-m", "ISO Status M density; needs --stock", "density", APD, status_m_edge),
        Encoding(
            "cineon",
            "Cineon and RP 180 printing density: 0.002 a code above the base at 95",
            "density",
            scanner if scanner_fit else APD,
            coded(adx.codes(10)),
            full_scale=1023,
            caveat="" if scanner_fit else approximate,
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
