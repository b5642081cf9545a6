"""Film and scanners made of bell curves. They have the shapes of the real things, and none of their numbers."""

import numpy as np

from support import ROOT

NM = np.arange(360.0, 781, 2)


def bell(peak, width):
    return np.exp(-(((NM - peak) / width) ** 2))


def _published(name):
    table = np.loadtxt(ROOT / "acesconv" / "data" / f"{name}.csv", delimiter=",", skiprows=1)
    return np.stack([np.interp(NM, table[:, 0], column, right=0) for column in table.T[1:]], axis=1)


# Cyan, magenta and yellow, each with the unwanted absorptions of a real dye.
DYES = np.array([bell(660, 75) + 0.1 * bell(420, 60), bell(545, 52) + 0.12 * bell(430, 40), bell(442, 52)])
SCANNER = np.stack([bell(650, 18), bell(540, 20), bell(450, 16)], axis=1)
PRINTER = _published("apd_responsivities")
_PROJECTOR = NM**-5 / np.expm1(1.4388e7 / (NM * 6300))
_SCREEN = _PROJECTOR[:, None] * _published("cie_1931_cmf")
_ACES_TO_LAYERS = np.array([[1.35, -0.25, -0.1], [-0.05, 1.15, -0.1], [0.0, 0.05, 0.95]])


def transmittances(dye_amounts, base=0.08):
    return 10 ** -(base + dye_amounts @ DYES)


def densities(film, responsivities=SCANNER):
    return -np.log10(film @ responsivities / responsivities.sum(axis=0))


def reversal(aces):
    """More light leaves less dye, along a curve with a toe and a shoulder."""
    stops = np.log2(aces @ _ACES_TO_LAYERS.T / 0.18)
    return transmittances(3.0 / (1 + 2 * np.exp(0.6 * stops)))


def scene_colours(count, seed):
    """From three stops under grey to three over, and up to a stop from neutral in each channel."""
    random = np.random.default_rng(seed)
    return 0.18 * 2 ** (random.uniform(-3, 3, (count, 1)) + random.uniform(-0.8, 0.8, (count, 3)))


def print_patches(count, seed):
    random = np.random.default_rng(seed)
    return transmittances(random.uniform(0, 2.2, (count, 1)) + random.uniform(0, 0.6, (count, 3)))


def projected(film):
    """XYZ, with the open gate at Y = 1."""
    return film @ _SCREEN / _SCREEN[:, 1].sum()


# Film as its datasheets describe it: a separate calculation, from the package's tables alone.
GRID = np.arange(360, 781, 2)


def on_grid(name, beyond=None):
    nm, *columns = np.loadtxt(ROOT / "acesconv" / "data" / f"{name}.csv", delimiter=",", skiprows=1).T
    return np.stack([np.interp(GRID, nm, column, beyond, beyond) for column in columns], axis=1)


def spectral_densities(stock, amounts):
    dyes = on_grid(f"{stock}_dyes")
    return np.asarray(amounts) @ dyes[:, :3].T + (0 if stock == "2383" else dyes[:, 3])


def densities_through(weights, spectra):
    return -np.log10(10**-spectra @ weights / weights.sum(axis=0))
