"""The checksums that a manifest may hold."""

import hashlib
import os
import re
from collections.abc import Collection
from typing import Any, Literal, get_args

import xxhash

from acesconv.files.guard import note_input

HashName = Literal["sha256", "md5", "sha1", "sha224", "sha384", "sha512", "blake2b", "xxh32", "xxh64", "xxh3", "xxh128"]
HASH_NAMES: tuple[HashName, ...] = get_args(HashName)
Checksums = dict[HashName, str]  # one file's checksums

_BLOCK_BYTES = 256 << 10
_XXHASHES = {"xxh32": xxhash.xxh32, "xxh64": xxhash.xxh64, "xxh3": xxhash.xxh3_64, "xxh128": xxhash.xxh3_128}
_OTHER_SPELLINGS: dict[str, HashName] = {"xxh": "xxh128", "xxh3128": "xxh128", "xxh364": "xxh3", "blake2": "blake2b"}


def _start(name: HashName) -> Any:
    # A system in FIPS mode allows MD5 and SHA-1 only on this promise.
    return _XXHASHES[name]() if name in _XXHASHES else hashlib.new(name, usedforsecurity=False)


DIGITS: dict[HashName, int] = {name: 2 * _start(name).digest_size for name in HASH_NAMES}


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
    with open(path, "rb", buffering=0) as file:
        while block := file.read(_BLOCK_BYTES):
            for each in running.values():
                each.update(block)
    return {name: each.hexdigest() for name, each in running.items()}
