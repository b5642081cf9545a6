"""The rows of the comparison with oiiotool."""

from collections.abc import Callable
from typing import NamedTuple

import reference
from answers import acescc_codes, acescg_to_aces, from_logc4, graded

FRAMES = 12


class Work(NamedTuple):
    label: str
    source: str
    ours: str
    theirs: str
    answer: Callable
    their_answer: Callable | None = None
    output: str = "exr"
    frames: int = FRAMES
    engine: str = "native"


HALF = "ACES2065-1 -d half --compression"
ADX = Work(
    "ADX10 DPX → ACES container", "adx.dpx", "from-adx", f"--colorconvert ADX10 {HALF} none", reference.adx_to_aces
)
WORK = [
    ADX,
    Work(
        "ACEScg EXR → ACES container",
        "cg.exr",
        "to-aces --from acescg",
        f"--colorconvert ACEScg {HALF} none",
        acescg_to_aces,
    ),
    Work(
        "ACES → 10-bit log DPX",
        "cg.exr",
        "to-proxy --from aces",
        "--colorconvert ACES2065-1 ACEScc -d uint10",
        reference.aces_to_proxy,
        acescc_codes,
        "dpx",
    ),
    ADX._replace(label="The first, on a single frame", frames=1),
    Work(
        "ACEScg with a CDL in ACEScct → ACES",
        "cg.exr",
        "to-aces --from acescg -s 'cdl grade.cc'",
        f"--colorconvert ACEScg ACEScct --ociofiletransform grade.cc --colorconvert ACEScct {HALF} none",
        graded,
    ),
    Work(
        "ARRI LogC4 DPX → ACES",
        "adx.dpx",
        "to-aces --from 'ARRI LogC4'",
        f"--colorconvert 'ARRI LogC4' {HALF} none",
        from_logc4,
    ),
    Work(
        "ACEScg → ACES, ZIP in and PIZ out",
        "zip.exr",
        "to-aces --from acescg --compression piz",
        f"--colorconvert ACEScg {HALF} piz",
        acescg_to_aces,
    ),
    ADX._replace(label="The first, on the numpy engine", engine="numpy"),
]
