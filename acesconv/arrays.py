"""The types of numpy arrays, for annotations. Importing them does not load numpy."""

from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    import numpy as np
    from numpy.typing import NDArray

    Array = NDArray[Any]
    Floats = NDArray[np.float64]
else:
    Array = Floats = Any
