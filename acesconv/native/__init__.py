"""The C extension, and the choice between it and numpy.

numpy defines each kernel's result, and the C gives the same bytes sooner. `kernels` exists only if `is_in_use()`.
"""

import os
from typing import Literal

from acesconv.errors import RequestError

try:
    from acesconv.native import kernels
except ImportError:  # installed without a C compiler
    VECTOR_SETS: tuple[str, ...] = ()
else:
    VECTOR_SETS = kernels.vector_sets()  # the instruction sets of this CPU, fastest first

__all__ = ["VECTOR_SETS", "engine_name", "is_in_use", "kernels", "vector_set"]


def is_in_use() -> bool:
    asked = os.environ.get("ACESCONV_ENGINE", "").lower()
    if asked not in ("", "native", "numpy"):
        raise RequestError(f"ACESCONV_ENGINE is {asked!r}. Set it to native or numpy, or unset it.")
    if asked == "native" and not VECTOR_SETS:
        raise RequestError("ACESCONV_ENGINE is native, but that engine was not built. Reinstall with a C compiler.")
    return asked != "numpy" and bool(VECTOR_SETS)


def engine_name() -> Literal["native", "numpy"]:
    return "native" if is_in_use() else "numpy"


def vector_set() -> str:
    asked = os.environ.get("ACESCONV_VECTORS") or VECTOR_SETS[0]
    if asked not in VECTOR_SETS:
        raise RequestError(f"ACESCONV_VECTORS is {asked!r}. On this CPU it can be {', '.join(VECTOR_SETS)}.")
    return asked
