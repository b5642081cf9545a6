"""A camera's Input Transform (S-2008-001 §5.3.1; P-2013-001): a white balance and a matrix, and their CLF."""

from typing import NamedTuple
from xml.etree.ElementTree import Element

import numpy as np
import xxhash

from acesconv.arrays import Floats
from acesconv.tables.xml import add, serialise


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
        """The Academy/ASC Common LUT Format, version 3 (S-2014-006)."""
        steps = {
            "White balance": _array(np.diag(self.white_balance)),
            "White-balanced camera RGB to ACES2065-1": _array(self.matrix),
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


def _array(matrix: Floats) -> str:
    return "\n" + "".join(f"{r:.9g} {g:.9g} {b:.9g}\n" for r, g, b in matrix.tolist())
