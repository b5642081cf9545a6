"""The film stocks of S-2008-002 Annex C, each with its transform from Status M to APD."""

import re
from functools import cache
from typing import NamedTuple

from acesconv.colour.ops import Affine
from acesconv.data import published_table
from acesconv.errors import unknown_name


class Stock(NamedTuple):
    maker: str
    number: str
    to_apd: Affine
    residuals: dict[str, list[float]]  # the published errors in R, G and B, by statistic


@cache
def stocks() -> dict[str, Stock]:
    residuals: dict[str, dict[str, list[float]]] = {}
    for number, statistic, *errors in published_table("status_m_to_apd_residuals").rows:
        residuals.setdefault(number, {})[statistic] = [float(error) for error in errors]
    found = {}
    for maker, number, *cells in published_table("status_m_to_apd").rows:
        values = [float(cell) for cell in cells]
        to_apd = Affine((values[0:3], values[3:6], values[6:9]), offset=values[9:12])
        found[number] = Stock(maker, number, to_apd, residuals[number])
    return found


def find_stock(name: str) -> Stock:
    """Takes `5219`, `Kodak 5219` or `KODAK VISION3 500T 5219`, but not another maker's name with the number."""
    numbers = [number for number in re.findall(r"[0-9]+", name) if number in stocks()]
    makers = re.findall(r"kodak|eastman|fuji", name.lower())
    if len(numbers) == 1:
        stock = stocks()[numbers[0]]
        if all(maker in stock.maker.lower() for maker in makers):
            return stock
    raise unknown_name("film stock", name, stocks(), "`acesconv list stocks` shows them all.")
