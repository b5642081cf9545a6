"""Film stocks, each with its transform from Status M to APD: those of S-2008-002 Annex C, and users' fits."""

import os
import re
from collections.abc import Sequence
from functools import cache
from typing import TYPE_CHECKING, Any, NamedTuple

from acesconv.colour.ops import Affine, Op
from acesconv.data import published_table
from acesconv.errors import RequestError, unknown_name
from acesconv.lazy import LazyModule

if TYPE_CHECKING:
    from acesconv.film import scanner
else:
    scanner = LazyModule("acesconv.film.scanner")

_FITTED = "Fitted stock"


class Stock(NamedTuple):
    maker: str
    number: str  # or the path of a fit
    to_apd: Sequence[Op]
    residuals: dict[str, list[float]]  # the errors in R, G and B, by statistic

    def from_apd(self) -> Affine:
        matrix = self.to_apd[0]
        if not isinstance(matrix, Affine):
            raise RequestError(f"{self.number}: only a matrix fit has an inverse. Fit again with --model matrix.")
        try:
            return matrix.inverse()
        except ZeroDivisionError:
            raise RequestError(f"{self.number}: its matrix has no inverse. Check the patches, and fit again.") from None

    def accuracy(self) -> str:
        """Describes the residual errors in a sentence for the user."""
        if not self.residuals:
            return f"{self.number}: the fit does not record its residual errors."
        mean = _densities(self.residuals["mean abs error (all)"])
        worst = _densities(self.residuals["max abs error (all)"])
        errors = f"residual error in R G B is {mean} on average, {worst} at most"
        if self.maker == _FITTED:
            return f"{self.number}: held-out {errors}."
        independent = self.residuals.get("max abs error (large)")
        if independent:
            errors += f", and up to {_densities(independent)} on patches outside the fit"
        return f"{self.maker} {self.number}: published {errors} (S-2008-002 Annex C)."


def _densities(numbers: list[float]) -> str:
    return " ".join(f"{number:.3f}" for number in numbers)


@cache
def stocks() -> dict[str, Stock]:
    residuals: dict[str, dict[str, list[float]]] = {}
    for number, statistic, *errors in published_table("status_m_to_apd_residuals").rows:
        residuals.setdefault(number, {})[statistic] = [float(error) for error in errors]
    found = {}
    for maker, number, *cells in published_table("status_m_to_apd").rows:
        values = [float(cell) for cell in cells]
        to_apd = Affine((values[0:3], values[3:6], values[6:9]), offset=values[9:12])
        found[number] = Stock(maker, number, [to_apd], residuals[number])
    return found


def _held_out_residuals(residuals: Any) -> dict[str, list[float]]:
    """Returns the residuals if the file has them as we write them, and otherwise nothing."""
    try:
        held_out = residuals["held_out"]
        found = {name: [float(n) for n in held_out[name]] for name in ("mean abs error (all)", "max abs error (all)")}
    except (LookupError, TypeError, ValueError, OverflowError):
        return {}
    return found if all(0 <= error < 100 for errors in found.values() for error in errors) else {}


def _fitted_stock(path: str) -> Stock:
    fit, residuals = scanner.read_fit(path)
    if fit.known != "apd":
        raise RequestError(
            f"{path}: this fit gives {fit.known.upper()}, and a stock's gives APD. Pass it as --scanner."
        )
    return Stock(_FITTED, path, fit.ops(), _held_out_residuals(residuals))


def find_stock(name: str) -> Stock:
    """Finds a stock by its name, or loads a fit from Status M to APD by its path.

    `5219`, `Kodak 5219` and `KODAK VISION3 500T 5219` all match, but another maker's name with that number does not.
    """
    if name.lower().endswith(".json") or (name not in stocks() and os.path.isfile(name)):
        return _fitted_stock(name)
    numbers = [number for number in re.findall(r"[0-9]+", name) if number in stocks()]
    makers = re.findall(r"kodak|eastman|fuji", name.lower())
    if len(numbers) == 1:
        stock = stocks()[numbers[0]]
        if all(maker in stock.maker.lower() for maker in makers):
            return stock
    raise unknown_name("film stock", name, stocks(), "`acesconv list stocks` shows them all; a FIT.json adds another.")
