"""The checksums that a manifest may hold."""

import hashlib
import os
import re
from collections.abc import Collection
from typing import Any, Literal, get_args

import xxhash

from acesconv.files.guard import note_input
from acesconv.files.platform import open_whole

HashName = Literal[
    "sha256", "md5", "sha1", "sha224", "sha384", "sha512", "blake2b", "xxh32", "xxh64", "xxh3", "xxh128", "c4"
]
ALL_HASH_NAMES: tuple[HashName, ...] = get_args(HashName)
HASH_NAMES = tuple(name for name in ALL_HASH_NAMES if name != "c4")  # those of plain lists, which are hexadecimal
Checksums = dict[HashName, str]  # one file's checksums

_BLOCK_BYTES = 256 << 10
# SMPTE ST 2114: a C4 ID is "c4" and then SHA-512 in base 58.
_C4_ALPHABET = "123456789ABCDEFGHJKLMNPQRSTUVWXYZabcdefghijkmnopqrstuvwxyz"
_C4_DIGITS = 88
_XXHASHES = {"xxh32": xxhash.xxh32, "xxh64": xxhash.xxh64, "xxh3": xxhash.xxh3_64, "xxh128": xxhash.xxh3_128}
_OTHER_SPELLINGS: dict[str, HashName] = {"xxh": "xxh128", "xxh3128": "xxh128", "xxh364": "xxh3", "blake2": "blake2b"}


def _start(name: HashName) -> Any:
    if name == "c4":
        return hashlib.sha512()
    # A system in FIPS mode allows MD5 and SHA-1 only on this promise.
    return _XXHASHES[name]() if name in _XXHASHES else hashlib.new(name, usedforsecurity=False)


DIGITS: dict[HashName, int] = {name: 2 * _start(name).digest_size for name in ALL_HASH_NAMES}


def _written(digest: bytes, name: HashName) -> str:
    if name != "c4":
        return digest.hex()
    number, digits = int.from_bytes(digest), []
    for _ in range(_C4_DIGITS):
        number, digit = divmod(number, len(_C4_ALPHABET))
        digits.append(_C4_ALPHABET[digit])
    return "c4" + "".join(reversed(digits))


def digest_of(checksum: str, name: HashName) -> bytes:
    """Returns the bytes that a checksum spells."""
    if name != "c4":
        return bytes.fromhex(checksum)
    number = 0
    for digit in checksum.removeprefix("c4"):
        number = number * len(_C4_ALPHABET) + _C4_ALPHABET.index(digit)
    return number.to_bytes(DIGITS[name] // 2)


def is_checksum(text: str, name: HashName) -> bool:
    form = f"c4[{_C4_ALPHABET}]{{{_C4_DIGITS}}}" if name == "c4" else f"[0-9a-f]{{{DIGITS[name]}}}"
    return bool(re.fullmatch(form, text))


def checksum_of_bytes(content: bytes, name: HashName) -> str:
    running = _start(name)
    running.update(content)
    return _written(running.digest(), name)


def hash_spelt(word: str) -> HashName | None:
    """Recognises a hash's name as any tool spells it, such as SHA2-256 or xxHash64."""
    plain = re.sub(r"^sha2[-_]", "sha", word.lower()).replace("xxhash", "xxh")
    plain = re.sub("[-_]", "", plain)
    return next((name for name in HASH_NAMES if name == plain), _OTHER_SPELLINGS.get(plain))


def hash_named_by(manifest: str) -> HashName | None:
    """Infers the hash from a manifest's extension, or a name such as MD5SUMS or plates_SHA-1.txt."""
    words = re.split(r"[._ -]", re.sub(r"\.b2$|\bb2sums?\b", ".blake2b", os.path.basename(manifest).lower()))
    words = [re.sub("sums?$", "", word) for word in words]
    for index in reversed(range(len(words))):
        with_next = "-".join(words[index : index + 2])
        if name := hash_spelt(with_next) or hash_spelt(words[index]):
            return name
    return None


def checksums_of(path: str, names: Collection[HashName]) -> Checksums:
    """Calculates several checksums in one pass over the file."""
    if not os.path.isfile(path):  # a pipe or a device might never end
        raise OSError("not a regular file")
    note_input(path)
    running = {name: _start(name) for name in names}
    with open_whole(path) as file:
        while block := file.read(_BLOCK_BYTES):
            for each in running.values():
                each.update(block)
    return {name: _written(each.digest(), name) for name, each in running.items()}
