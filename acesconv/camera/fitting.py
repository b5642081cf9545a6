"""Fits a camera's Input Transform (S-2008-001 §5.3.1; P-2013-001), to its spectra or to a photographed chart."""

from collections.abc import Callable
from typing import NamedTuple
from xml.etree.ElementTree import Element

import numpy as np
import xxhash

from acesconv.arrays import Array, Floats
from acesconv.camera.ricd import DIFFUSER, PATCHES, Scene, neutral_patches, record
from acesconv.colour.difference import aces_to_lab, ciede2000
from acesconv.colour.fitting import held_out, least_spread
from acesconv.colour.primaries import MID_GREY
from acesconv.errors import RequestError
from acesconv.notes import Note
from acesconv.tables.spectral_files import read_channels, warn_if_cut_short
from acesconv.tables.xml import add, serialise

_MAX_ITERATIONS = 100
_DERIVATIVE_STEP = 1e-6  # the unknowns are of the order of 1
_CONVERGED_STEP = 1e-10

LEAST_PATCHES = 8
MOST_PATCHES = 20_000
_LEAST_COLOUR = 0.004  # the spread of chromaticities, in the direction in which it is least; a chart's is over 0.03
_REFERENCE_FLARE = 0.005


class InputTransform(NamedTuple):
    white_balance: Floats  # a gain for each channel of the camera's linear RGB
    matrix: Floats  # from white-balanced RGB to ACES; each row sums to 1

    @classmethod
    def from_matrix(cls, camera_to_aces: Floats) -> "InputTransform":
        camera_white = np.linalg.solve(camera_to_aces, np.ones(3))
        return cls(1 / camera_white, camera_to_aces * camera_white)

    def apply(self, camera_rgb: Floats) -> Floats:
        return (camera_rgb * self.white_balance) @ self.matrix.T

    def to_clf(self, description: str) -> bytes:
        """Writes the transform in the Academy/ASC Common LUT Format, version 3 (S-2014-006)."""
        steps = {
            "White balance": _clf_array(np.diag(self.white_balance)),
            "White-balanced camera RGB to ACES2065-1": _clf_array(self.matrix),
        }
        identity = xxhash.xxh3_128_hexdigest("".join(steps.values()).encode())
        root = Element("ProcessList", id=identity, compCLFversion="3.0")
        add(root, "Description", description)
        add(root, "InputDescriptor", "The camera's linear RGB")
        add(root, "OutputDescriptor", "ACES2065-1")
        for title, numbers in steps.items():
            step = add(root, "Matrix", inBitDepth="32f", outBitDepth="32f")
            add(step, "Description", title)
            add(step, "Array", numbers, dim="3 3")
        return serialise(root)


def _clf_array(matrix: Floats) -> str:
    return "\n" + "".join(f"{r:.9g} {g:.9g} {b:.9g}\n" for r, g, b in matrix.tolist())


def least_squares(errors: Callable[[Floats], Floats], start: Floats) -> Floats:
    """Finds the unknowns near `start` whose errors have the least sum of squares (Levenberg–Marquardt)."""
    unknowns = start
    current = errors(unknowns).ravel()
    damping = 1e-3
    for _ in range(_MAX_ITERATIONS):
        offsets = np.eye(len(unknowns)) * _DERIVATIVE_STEP
        slopes = np.array([(errors(unknowns + offset).ravel() - current) / _DERIVATIVE_STEP for offset in offsets])
        curvature = slopes @ slopes.T
        if not 0 < curvature.trace() < np.inf:
            return unknowns
        while True:
            damping_term = damping * curvature.trace() * np.eye(len(unknowns))
            step = np.linalg.solve(curvature + damping_term, -slopes @ current)
            if not np.abs(step).max() > _CONVERGED_STEP:
                return unknowns
            tried = errors(unknowns + step).ravel()
            if tried @ tried < current @ current:
                break
            damping *= 10
        unknowns = unknowns + step
        current = tried
        damping = max(damping / 10, 1e-12)
    return unknowns


class Patches(NamedTuple):
    names: list[str]
    camera: Floats  # linear RGB, a row a patch
    aces: Floats  # the reference camera's, without flare

    def only(self, chosen: Array) -> "Patches":
        names = [name for name, is_chosen in zip(self.names, chosen, strict=True) if is_chosen]
        return Patches(names, self.camera[chosen], self.aces[chosen])


class _Solution(NamedTuple):
    transform: InputTransform
    flare: float = 0.0


class CameraFit(NamedTuple):
    """A fitted transform and its results. Each set of colours is ACES values, with a row for each patch."""

    names: list[str]
    transform: InputTransform
    flare: float  # in the photograph, as a share of the diffuser's light
    reference: Floats  # the reference camera's values, with that flare
    before: Floats  # the result of the white balance alone
    after: Floats
    held_out: Floats  # each patch as a fit to the others predicts it

    def delta_e(self, aces: Floats) -> Floats:
        return ciede2000(aces_to_lab(aces), aces_to_lab(self.reference))


def _with_flare(aces: Floats, flare: float) -> Floats:
    """Adds flare as ST 2065-1 does, so that mid grey stays as it is."""
    return (aces + flare) * MID_GREY / (MID_GREY + flare)


def _grey_preserving_matrix(off_diagonal: Floats) -> Floats:
    """Builds the 3×3 matrix with these six entries whose rows sum to 1. Zeros give the identity."""
    matrix = np.zeros((3, 3))
    matrix[~np.eye(3, dtype=bool)] = off_diagonal
    np.fill_diagonal(matrix, 1 - matrix.sum(axis=1))
    return matrix


def _solve_for_white(patches: Patches, camera_white: Floats) -> _Solution:
    balanced = patches.camera / camera_white
    wanted = aces_to_lab(patches.aces)
    unknowns = least_squares(
        lambda entries: aces_to_lab(balanced @ _grey_preserving_matrix(entries).T) - wanted, np.zeros(6)
    )
    return _Solution(InputTransform(1 / camera_white, _grey_preserving_matrix(unknowns)))


def _solve_for_chart(patches: Patches) -> _Solution:
    """Fits the matrix and the flare to a photographed chart.

    A chart's greys are not quite neutral, so their mean is matched to the reference camera's. Flare is a seventh
    unknown, because every photograph has some, and it would otherwise look like low saturation.
    """
    greys = neutral_patches(patches.aces)
    camera_grey = patches.camera[greys].mean(axis=0)
    aces_grey = patches.aces[greys].mean(axis=0)

    def camera_to_aces(entries: Floats, flare: float) -> Floats:
        matrix: Floats = (
            np.diag(_with_flare(aces_grey, flare)) @ _grey_preserving_matrix(entries) @ np.diag(1 / camera_grey)
        )
        return matrix

    def errors(unknowns: Floats) -> Floats:
        # The error is measured with the flare taken off, or the best fit would be the one that washed everything out.
        entries, flare = unknowns[:6], unknowns[6]
        flared = patches.camera @ camera_to_aces(entries, flare).T
        return aces_to_lab(flared * (MID_GREY + flare) / MID_GREY - flare) - aces_to_lab(patches.aces)

    unknowns = least_squares(errors, np.array([0, 0, 0, 0, 0, 0, _REFERENCE_FLARE]))
    flare = float(unknowns[6])
    return _Solution(InputTransform.from_matrix(camera_to_aces(unknowns[:6], flare)), flare)


def _varies_in_colour(rgb: Floats) -> bool:
    lit = rgb[rgb.sum(axis=1) > 0]
    if len(lit) < 3 or not (lit.mean(axis=0) > 0).all():
        return False
    balanced = lit / lit.mean(axis=0)
    chromaticities = balanced[:, :2] / np.abs(balanced).sum(axis=1, keepdims=True)
    return least_spread(chromaticities) >= _LEAST_COLOUR


def _check_patches(patches: Patches, path: str, patches_path: str) -> None:
    distinct = len(np.unique(patches.aces, axis=0))
    if distinct < LEAST_PATCHES:
        raise RequestError(f"{patches_path}: {distinct} different patches are too few. A fit needs {LEAST_PATCHES}.")
    if len(patches.names) > MOST_PATCHES:
        raise RequestError(f"{patches_path}: more than the limit of {MOST_PATCHES:,} patches. Use fewer.")
    if not _varies_in_colour(patches.aces):
        raise RequestError(
            f"{patches_path}: the patches are degenerate: under this light they do not vary enough in colour to fix a "
            "matrix. Use coloured patches and a white light."
        )
    if not _varies_in_colour(patches.camera):
        raise RequestError(
            f"{path}: the patches are degenerate: the camera's three channels do not tell their colours apart. "
            "Check that it is a colour camera's own RGB."
        )


def _fit(patches: Patches, solve: Callable[[Patches], _Solution]) -> CameraFit:
    def predict(left_out: Array) -> Floats:
        return solve(patches.only(~left_out)).transform.apply(patches.camera[left_out])

    transform, flare = solve(patches)
    return CameraFit(
        patches.names,
        transform,
        flare,
        reference=_with_flare(patches.aces, flare),
        before=patches.camera * transform.white_balance,
        after=transform.apply(patches.camera),
        held_out=held_out(patches.aces, predict),
    )


def _typical_error(fit: CameraFit) -> float:
    return float(np.median(fit.delta_e(fit.held_out)))


def read_sensitivities(path: str, wavelengths: Floats, warnings: list[Note]) -> Floats:
    """Returns a column for each channel. They are smooth, so they are sampled, as the CIE observer is."""
    channels = read_channels(path, warnings)
    warn_if_cut_short(channels, wavelengths, path, warnings)
    return np.transpose([np.interp(wavelengths, each.wavelengths, each.values, left=0, right=0) for each in channels])


def _simulated_patches(sensitivities: Floats, scene: Scene, path: str, patches_path: str) -> tuple[Patches, Floats]:
    """Returns what the camera records of the patches and of the diffuser, whose green is 1."""
    camera = (scene.reflectances * scene.light) @ sensitivities
    if not (camera[DIFFUSER] > 1e-6 * np.abs(camera[DIFFUSER]).max()).all():
        raise RequestError(
            f"{path}: a channel sees none of this light, so there is no white balance. Check its values."
        )
    camera = camera / camera[DIFFUSER, 1]
    patches = Patches(scene.names[PATCHES], camera[PATCHES], record(scene).aces[PATCHES])
    _check_patches(patches, path, patches_path)
    return patches, camera[DIFFUSER]


def transform_under(scene: Scene, sensitivities: Floats, path: str) -> InputTransform:
    """Gives the transform of `fit_sensitivities`, without the work of judging it."""
    return _solve_for_white(*_simulated_patches(sensitivities, scene, path, path)).transform


def fit_sensitivities(path: str, scene: Scene, patches_path: str, warnings: list[Note]) -> CameraFit:
    """Fits a transform to a camera's spectral sensitivities. The white balance leaves green as it is."""
    sensitivities = read_sensitivities(path, scene.wavelengths, warnings)
    patches, white = _simulated_patches(sensitivities, scene, path, patches_path)
    fit = _fit(patches, lambda some: _solve_for_white(some, white))
    typical = _typical_error(fit)
    if typical > 5:  # real cameras are near 1 or 2
        warnings.append(
            Note(
                "poor-fit",
                f"{path}: the typical patch stays {typical:.0f} CIEDE2000 out. Check that its values are linear.",
            )
        )
    return fit


def _worst_patches(fit: CameraFit, over: float) -> str:
    errors = fit.delta_e(fit.held_out)
    worst_first = [index for index in np.argsort(-errors, stable=True) if errors[index] > over]
    return ", ".join(f"{fit.names[index]} ({errors[index]:.0f})" for index in worst_first[:6])


def fit_chart(patches: Patches, path: str, patches_path: str, warnings: list[Note]) -> CameraFit:
    """Fits a transform to a photographed chart. The white balance also matches the reference camera's exposure."""
    _check_patches(patches, path, patches_path)
    fit = _fit(patches, _solve_for_chart)
    typical = _typical_error(fit)
    if not (typical < 8 and (fit.transform.white_balance > 0).all()):
        raise RequestError(
            f"{path}: the patches are not the chart's: the typical one stays {typical:.0f} CIEDE2000 out. "
            "Check the order of --corners, and that the frame is linear."
        )
    outliers = _worst_patches(fit, over=max(8, 4 * typical))
    if outliers:
        warnings.append(
            Note(
                "outlier-patches",
                f"{path}: far from the rest, in CIEDE2000: {outliers}. If spoilt, leave them out with --skip.",
            )
        )
    if not -0.005 < fit.flare < 0.03:
        warnings.append(
            Note(
                "high-flare",
                f"{path}: its flare of {fit.flare:.1%} suggests glare, a wrong black level or a tone curve.",
            )
        )
    return fit
