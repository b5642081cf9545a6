"""A hash of a file's bytes that can be made as they are written, although its start is written last."""

import xxhash

from acesconv.files import platform

HEAD_BYTES = 256 << 10  # holds a usual header and offset table, which are mended once the pixels are written
_BLOCK_BYTES = 384 << 10  # stays in the L2 cache


def _hash_range(digest: xxhash.xxh3_128, descriptor: int, start: int, end: int) -> None:
    block = memoryview(bytearray(min(_BLOCK_BYTES, max(0, end - start))))
    while start < end and (count := platform.read_into(descriptor, block[: end - start], start)):
        digest.update(block[:count])
        start += count


class ContentHash:
    """The hash is the XXH3 of two digests: that of the first HEAD_BYTES, and that of the rest."""

    def __init__(self) -> None:
        self._rest = xxhash.xxh3_128()
        self._hashed_to = HEAD_BYTES

    def note_write(self, offset: int, data: memoryview) -> None:
        """Whatever is not noted here, in order, is read back from the file."""
        end = offset + len(data)
        if end <= HEAD_BYTES:
            return
        if max(offset, HEAD_BYTES) == self._hashed_to:
            self._rest.update(data[self._hashed_to - offset :])
            self._hashed_to = end
        elif offset < self._hashed_to:
            self._forget()

    def _forget(self) -> None:
        self._rest.reset()
        self._hashed_to = HEAD_BYTES

    def of_file(self, descriptor: int, size: int, without: range = range(0)) -> str:
        """`without` is a run of bytes to leave out, where the hash itself is kept."""
        if without.stop > HEAD_BYTES and without.start < self._hashed_to:
            self._forget()
        head, rest = xxhash.xxh3_128(), self._rest.copy()
        for digest, start, end in ((head, 0, min(HEAD_BYTES, size)), (rest, self._hashed_to, size)):
            _hash_range(digest, descriptor, start, min(end, without.start))
            _hash_range(digest, descriptor, max(start, without.stop), end)
        return xxhash.xxh3_128_hexdigest(head.digest() + rest.digest())
