"""DPX samples that straddle words or do not repeat pixel by pixel, which a plane cannot describe."""

from acesconv.arrays import Array
from acesconv.lazy import np


def unpack(words: Array, count: int, bits: int, shifts: tuple[int, ...] | None) -> Array:
    """The first `count` samples of each row of 32-bit words: filled at these shifts, or else packed."""
    if shifts:
        samples = np.stack([words >> shift for shift in shifts], axis=-1).reshape(len(words), -1)[:, :count]
    else:
        # The first sample has the lowest bits, and the overflow goes into the low bits of the next word.
        word, shift = np.divmod(np.arange(count, dtype=np.uint64) * bits, 32)
        wide = np.pad(words.astype(np.uint64), ((0, 0), (0, 1)))
        samples = (wide[:, word] | wide[:, word + 1] << 32) >> shift
    return np.ascontiguousarray(samples & ((1 << bits) - 1), dtype=np.uint16)


def fill_words(samples: Array) -> bytes:
    """Rows of 10-bit samples as big-endian words, method A; each row starts a new word."""
    padded = np.pad(samples.astype(np.uint32), ((0, 0), (0, -samples.shape[1] % 3)))
    words: Array = padded[:, 0::3] << 22 | padded[:, 1::3] << 12 | padded[:, 2::3] << 2
    return words.astype(">u4").tobytes()
