"""DPX samples that straddle words or do not repeat pixel by pixel, which a plane cannot describe."""

from acesconv.arrays import Array
from acesconv.lazy import np


def _codes(samples: Array, bits: int) -> Array:
    return np.ascontiguousarray(samples & ((1 << bits) - 1), dtype=np.uint16)


def unfill(words: Array, wanted: slice, bits: int, shifts: tuple[int, ...]) -> Array:
    """Some of the samples of each row of 32-bit words, which hold samples at these shifts."""
    samples = np.stack([words >> shift for shift in shifts], axis=-1).reshape(len(words), -1)
    return _codes(samples[:, wanted], bits)


def unpack(words: Array, count: int, bits: int, first_is_highest: bool) -> Array:
    """The first `count` samples of each row of 32-bit words, in which a sample may overflow into the next word."""
    word, bits_before = np.divmod(np.arange(count, dtype=np.uint64) * bits, 32)
    wide = np.pad(words.astype(np.uint64), ((0, 0), (0, 1)))
    if first_is_highest:
        pairs = (wide[:, word] << 32) | wide[:, word + 1]
        return _codes(pairs >> (64 - bits - bits_before), bits)
    pairs = wide[:, word] | (wide[:, word + 1] << 32)
    return _codes(pairs >> bits_before, bits)


def fill_words(samples: Array) -> bytes:
    """Rows of 10-bit samples as big-endian words, method A; each row starts a new word."""
    spare = -samples.shape[1] % 3
    padded = np.pad(samples.astype(np.uint32), ((0, 0), (0, spare)))
    words: Array = padded[:, 0::3] << 22 | padded[:, 1::3] << 12 | padded[:, 2::3] << 2
    return words.astype(">u4").tobytes()
