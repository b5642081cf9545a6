"""A raw still's encoding: its white balance, its clipped highlights, and its camera's matrix to ACES."""

from collections.abc import Sequence
from functools import partial
from typing import NamedTuple

import numpy as np
import xxhash

from acesconv.arrays import Floats
from acesconv.camera import ricd
from acesconv.camera.fitting import read_sensitivities, transform_under
from acesconv.colour import matrices, portable
from acesconv.colour.dng import D50, CameraProfile, planckian_white, xyz_of
from acesconv.colour.matrices import Matrix
from acesconv.colour.ops import Affine, Function, Op, is_linear, optimise
from acesconv.colour.primaries import AP0, adaptation, rgb_to_xyz
from acesconv.errors import RequestError
from acesconv.looks.lut.reading import read_lut
from acesconv.notes import Note
from acesconv.pipeline.encodings.catalogue import Catalogue, WhiteBalance
from acesconv.pipeline.encodings.encoding import ACES, CAMERA_RAW, Encoding, source_only

# A channel counts as clipped by degrees, between these shares of the sensor's limit, so that no edge shows.
_NEARLY_CLIPPED, _CLIPPED = 0.96, 0.99
# The lights among which a white balance is sought. Each is about 5 mireds from the next.
_LIGHTS = (
    *(f"{1e6 / mireds:.0f}k" for mireds in range(500, 250, -5)),
    *(f"daylight:{1e6 / mireds:.0f}" for mireds in range(250, 35, -5)),
)
_FITTED_DIGITS = 6  # The last bits of a fit vary between machines.
_MOST_IMBALANCE = 1000


class NoColourError(Exception):
    """A raw file does not say enough of its colour. The message goes on from "its header", and ends in a remedy."""


class _Development(NamedTuple):
    neutral: Sequence[float]  # The camera's RGB is divided by this, whose largest is 1.
    to_aces: Matrix
    notes: Sequence[Note] = ()


def _with_highlights_filled(neutral: Floats, rgb: Floats) -> Floats:
    """Raises the clipped channels of the camera's RGB, and leaves every other sample as it is.

    Green clips first, which would leave pink. So one clipped channel rises to the mean of the other two, once they
    are balanced, and two or three rise to the brightest.
    """
    pixels = np.unique(np.flatnonzero(rgb > _NEARLY_CLIPPED) // 3)
    if not len(pixels):
        return rgb
    bright = rgb[pixels]
    clipped = ((bright - _NEARLY_CLIPPED) / (_CLIPPED - _NEARLY_CLIPPED)).clip(0, 1)
    balanced = bright / neutral
    others = (np.roll(balanced, 1, axis=1) + np.roll(balanced, 2, axis=1)) / 2
    second_clipped = np.sort(clipped, axis=1)[:, 1:2]
    aim = others + second_clipped * (balanced.max(axis=1, keepdims=True) - others)
    filled = rgb.copy()
    filled[pixels] = bright + clipped * np.maximum(aim - balanced, 0) * neutral
    return filled


def _normalised(neutral: Sequence[float]) -> tuple[float, ...]:
    if not min(neutral) * _MOST_IMBALANCE > max(neutral) > 0:
        raise NoColourError("gives no white balance that a camera could have. Pass --white-balance R,G,B.")
    return tuple(each / max(neutral) for each in neutral)


def _neutral(profile: CameraProfile, balance: WhiteBalance | None) -> tuple[float, ...]:
    """Returns the camera's RGB for a grey, as asked or else as shot."""
    if isinstance(balance, tuple):
        return _normalised([1 / gain for gain in balance])
    white = planckian_white(balance) if isinstance(balance, float) else None
    if white is None and profile.neutral:
        return _normalised(profile.neutral)
    white_xy = white or profile.white
    if white_xy is None:
        raise NoColourError("gives no white balance as shot. Pass --white-balance, such as 5500K.")
    if not profile.calibrations:
        raise NoColourError("gives no matrix, which this white balance needs. Pass --white-balance R,G,B.")
    return _normalised(profile.neutral_of(white_xy))


def _by_own_matrices(profile: CameraProfile, balance: WhiteBalance | None, adapt: str) -> _Development:
    if not profile.calibrations:
        raise NoColourError("gives no matrix for its camera. Pass --camera, with sensitivities or fit-camera's CLF.")
    neutral = _neutral(profile, balance)
    from_d50 = matrices.product(matrices.inverse(rgb_to_xyz(AP0)), adaptation(xyz_of(D50), AP0.white(), adapt))
    return _Development(neutral, matrices.product(from_d50, profile.balanced_to_xyz(neutral)))


class _SpectralCamera:
    """A camera that is known by its sensitivities. Its matrix is fitted for each light, as `fit-camera` does."""

    def __init__(self, path: str) -> None:
        self._path = path
        self.notes: list[Note] = []
        self._wavelengths = ricd.light_scene("d55", None, None).wavelengths
        self._sensitivities = read_sensitivities(path, self._wavelengths, self.notes)
        lights = [ricd.find_illuminant(light, True, []).on_grid(self._wavelengths) for light in _LIGHTS]
        self._neutrals = np.array(lights) @ self._sensitivities

    def light_of(self, neutral: Sequence[float]) -> str:
        """Returns the radiator or daylight under which the camera's grey is nearest to this."""
        ratios = np.log(np.maximum(self._neutrals, 1e-300) / neutral)
        return _LIGHTS[int(ratios.var(axis=1).argmin())]

    def under(self, light: str) -> _Development:
        scene = ricd.light_scene(light, None, None, patch_set=ricd.TRAINING)
        gains, matrix = transform_under(scene, self._sensitivities, self._path)
        neutral = (gains.min() / gains).round(_FITTED_DIGITS).tolist()
        rows = matrices.matrix(matrix.round(_FITTED_DIGITS))
        keeping_grey = matrices.product(matrices.diagonal(1 / sum(row) for row in rows), rows)
        return _Development(neutral, keeping_grey, self.notes)


def _by_sensitivities(profile: CameraProfile, path: str, catalogue: Catalogue) -> _Development:
    camera = catalogue.once(_SpectralCamera, path)
    balance = catalogue.settings.white_balance
    if isinstance(balance, float):
        return catalogue.once(camera.under, f"{balance:.2f}k")
    neutral = _neutral(profile, balance)
    return catalogue.once(camera.under, camera.light_of(neutral))._replace(neutral=neutral)


def _fitted(path: str) -> _Development:
    lut = read_lut(path)
    ops = optimise(lut.ops)
    if is_linear(ops):
        whole = next((op.matrix for op in ops if isinstance(op, Affine)), matrices.IDENTITY)
        try:
            white = matrices.transform(matrices.inverse(whole), matrices.vector((1, 1, 1)))
            neutral = _normalised([float(each) for each in white])
            return _Development(neutral, matrices.product(whole, matrices.diagonal(neutral)), lut.warnings)
        except (ZeroDivisionError, NoColourError):
            pass
    raise RequestError(
        f"{path}: --camera takes a CLF of a white balance and a matrix, as fit-camera writes. "
        'Apply any other with --from aces -s "lut FILE space=aces".'
    )


def _by_clf(profile: CameraProfile, path: str, catalogue: Catalogue) -> _Development:
    """The fit holds the white balance of its own light, which stands unless another is asked for."""
    fitted = catalogue.once(_fitted, path)
    balance = catalogue.settings.white_balance
    return fitted if balance is None else fitted._replace(neutral=_neutral(profile, balance))


def _development(profile: CameraProfile, catalogue: Catalogue) -> _Development:
    settings = catalogue.settings
    if settings.camera and settings.camera.lower().endswith((".clf", ".ctf")):
        return _by_clf(profile, settings.camera, catalogue)  # A fit to a chart has set the exposure too.
    if settings.camera:
        found = _by_sensitivities(profile, settings.camera, catalogue)
    else:
        found = _by_own_matrices(profile, settings.white_balance, settings.adapt)
    exposure = matrices.diagonal([portable.power(2, profile.baseline_stops)] * 3)
    return found._replace(to_aces=matrices.product(exposure, found.to_aces))


def raw_encoding(profile: CameraProfile, catalogue: Catalogue) -> Encoding:
    """Encodings are told apart by name, so the name holds a hash of the numbers."""
    try:
        neutral, to_aces, notes = _development(profile, catalogue)
    except ZeroDivisionError:
        raise NoColourError("gives a matrix that cannot be right. Pass --camera and --white-balance R,G,B.") from None
    balanced = matrices.product(to_aces, matrices.inverse(matrices.diagonal(neutral)))
    matrix = Affine([map(float, row) for row in balanced])
    highlights = Function(partial(_with_highlights_filled, np.array(neutral)), f"clipped highlights {neutral}")
    ops: list[Op] = [highlights, matrix]
    name = f"{CAMERA_RAW} {xxhash.xxh3_64_hexdigest(repr((neutral, matrix)).encode())[:12]}"
    caveat = Note(notes[0].code, " ".join(notes)) if notes else None
    return Encoding(name, "the camera's linear RGB", "linear", ACES, source_only(name, lambda: ops), caveat=caveat)
