"""Process control: a measured ramp against its aims (S-2008-002 §5.2.2)."""

import unicodedata
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from acesconv.engine.program import evaluate
from acesconv.errors import RequestError
from acesconv.film.stocks import Stock
from acesconv.tables.readings import Reading, read_readings


class Control(NamedTuple):
    apd: NDArray[np.float64]
    aims: NDArray[np.float64]
    within: list[bool]


def _key(step: Reading) -> str:
    return unicodedata.normalize("NFKC", step.name).casefold()


def against_aims(readings: list[Reading], stock: Stock, path: str, tolerance: float) -> Control:
    """Steps are paired by name. Where the two share no name, they are paired in order.

    Aims are APD, unless their headings say Status M.
    """
    aims = read_readings(path, prefer=("aim", "target", "apd"))
    by_name = {_key(aim): aim for aim in aims}
    unknown = [reading.name for reading in readings if _key(reading) not in by_name]
    if len(unknown) < len(readings) and len(by_name) == len(aims):
        if unknown:
            raise RequestError(
                f"{path}: it has no aim for {', '.join(unknown[:8])}. Name the steps alike in both tables."
            )
        unmeasured = by_name.keys() - {_key(reading) for reading in readings}
        if unmeasured:
            raise RequestError(
                f"{path}: no reading for {', '.join(sorted(unmeasured)[:8])}. Measure every step that has an aim."
            )
        aims = [by_name[_key(reading)] for reading in readings]
    elif len(aims) != len(readings):
        raise RequestError(f"{path}: {len(aims)} aims for {len(readings)} readings. Give one aim for each step.")
    apd = evaluate([stock.to_apd], [reading.values for reading in readings])
    wanted = np.array([aim.values for aim in aims])
    if aims[0].is_status_m:
        wanted = evaluate([stock.to_apd], wanted)
    return Control(apd, wanted, [bool(worst <= tolerance + 1e-12) for worst in np.abs(apd - wanted).max(axis=1)])
