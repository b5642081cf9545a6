"""What a channel's samples are: integer codes of some bits, or floating point."""

from typing import Literal, cast

from acesconv.engine.planes import word_bytes

Depth = Literal["8", "10", "12", "14", "16", "half", "float", "double", "uint"]  # uint is EXR's 32 bits, for IDs

SAMPLE_TYPES: dict[Depth, str] = {"half": "<f2", "float": "<f4", "double": "<f8", "uint": "<u4"}


def code_bits(depth: Depth) -> int:
    """0 where the samples are not codes."""
    return int(depth) if depth.isdecimal() else 0


def code_depth(bits: int) -> Depth:
    return cast(Depth, str(bits))


def largest_code(depth: Depth) -> int:
    return (1 << code_bits(depth)) - 1


def sample_bytes(depth: Depth) -> int:
    """The most that one decoded sample takes."""
    return word_bytes(SAMPLE_TYPES.get(depth, "<u2"))


def depth_label(depth: Depth) -> str:
    return f"{depth}-bit" if code_bits(depth) else depth
