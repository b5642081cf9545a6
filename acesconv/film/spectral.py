"""Academy Printing Density from spectral transmittance (S-2008-002 Equation 6)."""

import numpy as np

from acesconv.errors import RequestError
from acesconv.tables.spectra import Spectrum, published_spectra


def printing_densities(transmittances: list[Spectrum], path: str) -> tuple[list[list[float]], str | None]:
    """The APD of each sample of one file, and a warning if the file covers too few wavelengths."""
    _, grid, responsivities = published_spectra("apd_responsivities")
    warning = transmittances[0].shortfall(grid, responsivities, path)
    densities = []
    for sample in transmittances:
        passed = sample.on_grid(grid) @ responsivities / responsivities.sum(axis=0)
        if not (passed > 0).all():
            raise RequestError(f"{path}: {sample.name!r} passes no light, so has no density. Check its values.")
        densities.append((0.0 - np.log10(passed)).tolist())  # clear film is 0.0, never −0.0
    return densities, warning
