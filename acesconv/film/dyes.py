"""A colour film's dyes, and the way from a scan's densities through them to APD (S-2008-001 §5.1).

Tables made here decide pixels. So logarithms are the engine's, and sums run in a fixed order with no BLAS.
"""

import math
import os
import re
from typing import NamedTuple

import numpy as np

from acesconv.arrays import Floats
from acesconv.colour.ops import Affine, Cube, Op
from acesconv.engine.program import Program, evaluate
from acesconv.errors import RequestError, unknown_name
from acesconv.film import scanner, spectral
from acesconv.film.adx import TEN_TO_THE
from acesconv.film.spectral import Responsivities
from acesconv.notes import Note
from acesconv.tables.spectra import Spectrum, published_spectra
from acesconv.tables.spectral_files import read_spectra
from acesconv.tables.text import read_text

NEGATIVES = ("5219", "5207", "5277")
_HEADINGS = {
    "cyan": r"\bcyan\b|^c$",
    "magenta": r"\bmagenta\b|^m$",
    "yellow": r"\byellow\b|^y$",
    "dmin": r"\b(d ?min|min|minimum|base)\b",
}
_DENSEST = 10.0
_UNMEASURED_SHARE = 0.05  # Datasheets start at 400 nm, and so miss a little of the printing light.

_LEAST_DYE, _MOST_DYE = -0.4, 2.8  # A negative's table covers these amounts. One of its nodes is clear film.
_MID_GREY_DYE = 0.8
_SOLVED_NODES = 17
_MOST_STEPS = 12
_LONGEST_STEP = 0.5
_SOLVED = 1e-3  # The step after one this short would be about a thousandth of it.
_PULL = 1e-4  # This pull towards the first guess gives an answer where no mix of dyes has the densities.
_LEAST_SEPARATION = 0.01  # The determinant is about 1 for Status M, and 0 for a sensor that sees no colour.


class Dyes(NamedTuple):
    """A film's spectral density is dmin + c·cyan + m·magenta + y·yellow. Each dye has a peak of 1."""

    cyan: Spectrum
    magenta: Spectrum
    yellow: Spectrum
    dmin: Spectrum


def damped_step(
    slopes: Floats, errors: Floats, longest: float, damping: Floats | float, pull: Floats | float = 0.0
) -> Floats:
    """Solves (JᵀJ + damping) · step = Jᵀ · errors + damping · pull for each sample, by Cramer's rule.

    `slopes` is J, indexed [output][input][sample]. The errors, the pull and the step are indexed [channel][sample].
    """
    normal = sum(row[:, None] * row for row in slopes) + np.eye(3)[:, :, None] * damping
    wanted = sum(row * error for row, error in zip(slopes, errors, strict=True)) + damping * pull
    cofactors = [np.cross(normal[index - 2], normal[index - 1], axis=0) for index in range(3)]
    numerators = np.array([sum(row * wanted) for row in cofactors])
    step = numerators / sum(cofactors[0] * normal[0])
    shortened: Floats = step / np.maximum(np.abs(step).max(axis=0) / longest, 1)
    return shortened


class Densitometer:
    """Measures mixes of one film's dyes through one set of responsivities. Arrays have a row for each mix."""

    def __init__(self, dyes: Dyes, responsivities: Responsivities) -> None:
        weights = responsivities.weights / [math.fsum(channel) for channel in responsivities.weights.T]
        counts = np.abs(weights).max(axis=1) > 1e-12
        self._weights = weights[counts]
        self._spectra = np.stack([each.on_grid(responsivities.wavelengths) for each in dyes], axis=1)[counts]
        self._ten_to_the = Program([TEN_TO_THE])

    def _sums(self, amounts: Floats, weights: Floats) -> Floats:
        """Sums each mix's transmittance under each column of weights."""
        sums = np.zeros((weights.shape[1], len(amounts)))
        c, m, y = np.ascontiguousarray(-amounts.T)
        for first in range(0, len(weights), 3):  # The engine takes three values at a time.
            spectra = np.resize(self._spectra[first : first + 3], (3, 4))
            cyan, magenta, yellow, dmin = spectra.T[:, :, None]
            logarithms = cyan * c + magenta * m + yellow * y - dmin
            passed, _ = self._ten_to_the.on_array(logarithms.reshape(-1, 3))
            for weight, light in zip(weights[first : first + 3], passed.reshape(3, -1), strict=False):
                sums += weight[:, None] * light
        return sums

    def densities(self, amounts: Floats) -> Floats:
        return -evaluate([TEN_TO_THE.inverse()], self._sums(amounts, self._weights).T)

    def with_slopes(self, amounts: Floats) -> tuple[Floats, Floats]:
        """Returns the densities, and their derivatives indexed [channel][dye][mix]."""
        by_dye = self._weights[:, :, None] * self._spectra[:, None, :3]
        sums = self._sums(amounts, np.hstack([self._weights, by_dye.reshape(-1, 9)]))
        passed = np.maximum(sums[:3], 1e-30)  # A measured response may dip below 0.
        return -evaluate([TEN_TO_THE.inverse()], passed.T), sums[3:].reshape(3, 3, -1) / passed[:, None]

    def tangent(self) -> Affine:
        """Returns the densities as a linear function of the dyes, which is right for clear film."""
        densities, slopes = self.with_slopes(np.array([[0.0] * 3, [_MID_GREY_DYE] * 3]))
        return Affine(slopes[:, :, 1].tolist(), densities[0].tolist())

    def solve(self, densities: Floats) -> Floats:
        """Finds the amounts of dye that have these densities, by Gauss and Newton's method."""
        guess = evaluate([self.tangent().inverse()], densities)
        amounts = guess.copy()
        unsolved = np.arange(len(amounts))
        for _ in range(_MOST_STEPS):
            found, slopes = self.with_slopes(amounts[unsolved])
            errors, pull = densities[unsolved] - found, (guess - amounts)[unsolved]
            step = damped_step(slopes, errors.T, _LONGEST_STEP, _PULL, pull.T)
            amounts[unsolved] += step.T
            unsolved = unsolved[np.abs(step).max(axis=0) > _SOLVED]
            if not len(unsolved):
                break
        return amounts


def _refined(table: Floats) -> Floats:
    """Puts a node between each two along the first axis, on the cubic through the nearest four."""
    before = 3 * table[:1] - 3 * table[1:2] + table[2:3]
    after = 3 * table[-1:] - 3 * table[-2:-1] + table[-3:-2]
    padded = np.concatenate([before, table, after])
    finer = np.empty((2 * len(table) - 1, *table.shape[1:]))
    finer[::2] = table
    finer[1::2] = (9 * (padded[1:-2] + padded[2:-1]) - (padded[:-3] + padded[3:])) / 16
    return finer


def solved_table(through: Densitometer, from_unit: list[Op], into: Densitometer) -> Floats:
    """Tabulates one kind of density by another, as [r][g][b][channel]. `from_unit` gives the densities at the nodes."""
    nodes = np.indices((_SOLVED_NODES,) * 3).reshape(3, -1).T / (_SOLVED_NODES - 1)
    amounts = through.solve(evaluate(from_unit, nodes))
    table = into.densities(amounts).reshape(*(_SOLVED_NODES,) * 3, 3)
    for _ in range(3):
        table = np.moveaxis(_refined(table), 0, 2)
    return table


def _dyes_among(spectra: list[Spectrum], path: str, warnings: list[Note]) -> Dyes:
    found = {}
    for role, pattern in _HEADINGS.items():
        named = [each for each in spectra if re.search(pattern, re.sub(r"[\W_]+", " ", each.name.lower()).strip())]
        if len(named) > 1 or not (named or role == "dmin"):
            raise RequestError(
                f"{path}: {len(named)} of its spectra are named {role}. "
                "Give spectral densities in the columns nm, cyan, magenta, yellow, dmin."
            )
        if named:
            found[role] = named[0]
    for spectrum in found.values():
        if spectrum.unit == "percent" or spectrum.values.max() > _DENSEST or spectrum.values.min() < -1:
            raise RequestError(f"{path}: {spectrum.name!r} is no spectral density. Give −log10 of the transmittance.")
    dmin = found.pop("dmin", None)
    if dmin is None:
        warnings.append(Note("assumed-dmin", f"{path}: it has no dmin column, so the base is taken to have no mask."))
        dmin = found["cyan"]._replace(values=np.zeros_like(found["cyan"].values))
    for spectrum in found.values():
        if spectrum.values.max() < 0.01:
            raise RequestError(f"{path}: {spectrum.name!r} absorbs no light. Check its values.")
    cyan, magenta, yellow = (each._replace(values=each.values / each.values.max()) for each in found.values())
    return Dyes(cyan, magenta, yellow, dmin)


def published_dyes(number: str) -> Dyes:
    return _dyes_among(published_spectra(f"{number}_dyes").spectra(), number, [])


def _users_dyes(path: str, warnings: list[Note]) -> Dyes:
    if os.path.isfile(path) and scanner.FORMAT in read_text(path):
        raise RequestError(f"{path}: it is a fit, and not a stock's dyes. Pass it as --scanner.")
    dyes = _dyes_among(read_spectra(path, warnings), path, warnings)
    printing = spectral.printing_responsivities()
    dyes.cyan.warn_if_short(printing.wavelengths, printing.weights, path, warnings, _UNMEASURED_SHARE)
    _, slopes = Densitometer(dyes, printing).with_slopes(np.zeros((1, 3)))
    if slopes[:, :, 0].argmax(axis=0).tolist() != [0, 1, 2]:
        raise RequestError(
            f"{path}: its cyan, magenta and yellow do not absorb red, green and blue. "
            "Check their headings, and give densities, not transmittances."
        )
    return dyes


def find_dyes(stock: str, warnings: list[Note]) -> Dyes:
    """Finds a negative's dyes by its name, such as `5219` or `Kodak 5219`, or reads them from a file."""
    if stock not in NEGATIVES and (os.path.isfile(stock) or os.path.splitext(stock)[1][1:].isalpha()):
        return _users_dyes(stock, warnings)
    numbers = [number for number in re.findall(r"[0-9]+", stock) if number in NEGATIVES]
    if len(numbers) == 1 and "fuji" not in stock.lower():
        return published_dyes(numbers[0])
    remedy = f"Only {', '.join(NEGATIVES)} come with dyes. Give another's as a file, or pass --scanner FIT.json."
    raise unknown_name("film stock for a scan", stock, (), remedy)


class SolvedNegative(NamedTuple):
    to_apd: list[Op]  # from the sensor's densities
    base: list[float]  # the sensor's densities of the datasheet's clear film
    warnings: list[Note]


def solve_negative(stock: str, sensor: str) -> SolvedNegative:
    """Makes the table from a sensor's densities to APD. Its axes are roughly the dyes, so few nodes are wasted."""
    warnings: list[Note] = []
    dyes = find_dyes(stock, warnings)
    scanning = Densitometer(dyes, spectral.find_responsivities(sensor, "--sensor", warnings))
    tangent = scanning.tangent()
    red, green, blue = np.array(tangent.matrix, dtype=float)
    if not _LEAST_SEPARATION < sum(red * np.cross(green, blue)) < _DENSEST:
        raise RequestError(f"{sensor}: its channels cannot tell the dyes of {stock} apart. Check its R, G and B.")
    from_unit = Affine.uniform(_MOST_DYE - _LEAST_DYE, _LEAST_DYE).then(tangent)
    table = solved_table(scanning, [from_unit], Densitometer(dyes, spectral.printing_responsivities()))
    base = [float(density) for density in tangent.offset]
    return SolvedNegative([from_unit.inverse(), Cube(len(table), table.tobytes())], base, warnings)
