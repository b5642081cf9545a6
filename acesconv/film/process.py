"""Compares a measured ramp with its aims, for process control (S-2008-002 §5.2.2)."""

import unicodedata
from typing import NamedTuple

import numpy as np

from acesconv.arrays import Floats
from acesconv.engine.program import evaluate
from acesconv.errors import RequestError
from acesconv.film.stocks import Stock
from acesconv.notes import Note
from acesconv.tables.readings import Reading, read_readings


class Control(NamedTuple):
    apd: Floats
    aims: Floats
    within: list[bool]
    warnings: list[Note]


def _key(step: Reading) -> str:
    return unicodedata.normalize("NFKC", step.name).casefold()


def _paired(readings: list[Reading], aims: list[Reading], path: str) -> list[Reading]:
    """Finds the aim of each reading by name or, where the two tables share no name, by order."""
    by_name = {_key(aim): aim for aim in aims}
    unknown = [reading.name for reading in readings if _key(reading) not in by_name]
    names_repeat = len(by_name) < len(aims)
    if len(unknown) == len(readings) or names_repeat:
        if len(aims) != len(readings):
            raise RequestError(f"{path}: {len(aims)} aims for {len(readings)} readings. Give one aim for each step.")
        return aims
    if unknown:
        raise RequestError(f"{path}: it has no aim for {', '.join(unknown[:8])}. Name the steps alike in both tables.")
    unmeasured = sorted(by_name.keys() - {_key(reading) for reading in readings})
    if unmeasured:
        raise RequestError(f"{path}: no reading for {', '.join(unmeasured[:8])}. Measure every step that has an aim.")
    return [by_name[_key(reading)] for reading in readings]


def against_aims(readings: list[Reading], stock: Stock, path: str, tolerance: float) -> Control:
    """Compares readings with the aims in a file. Aims are APD, unless their headings say Status M."""
    warnings: list[Note] = []
    aims = _paired(readings, read_readings(path, warnings, prefer=("aim", "target", "apd")), path)
    apd = evaluate(stock.to_apd, [reading.values for reading in readings])
    wanted = np.array([aim.values for aim in aims])
    if aims[0].is_status_m:
        wanted = evaluate(stock.to_apd, wanted)
    worst_errors = np.abs(apd - wanted).max(axis=1)
    return Control(apd, wanted, (worst_errors <= tolerance + 1e-12).tolist(), warnings)
