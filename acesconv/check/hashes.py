"""The checksums that a manifest may hold."""

import hashlib
import os
import re
from collections.abc import Collection
from typing import Literal, get_args

import xxhash

from acesconv.files.inputs import note_input

HashName = Literal["sha256", "md5", "xxh128"]
HASH_NAMES: tuple[HashName, ...] = get_args(HashName)
Checksums = dict[HashName, str]  # of one file

DIGITS: dict[HashName, int] = {"sha256": 64, "md5": 32, "xxh128": 32}
_BLOCK_BYTES = 256 << 10
_IN_FILE_NAMES: dict[HashName, str] = {"sha256": "sha256", "md5": "md5", "xxh128": "xxh(128|3)?|xxhash"}


def hash_named_by(manifest: str) -> HashName | None:
    """By its extension, or a name such as MD5SUMS or plates.md5.txt."""
    for word in reversed(re.split(r"[._ -]", os.path.basename(manifest).lower())):
        for name, spellings in _IN_FILE_NAMES.items():
            if re.fullmatch(f"({spellings})(sums?)?", word):
                return name
    return None


def checksums_of(path: str, names: Collection[HashName]) -> Checksums:
    """From one reading of the file."""
    if not os.path.isfile(path):  # a pipe or a device might never end
        raise OSError("not a regular file")
    note_input(path)
    # A system in FIPS mode allows MD5 only on this promise.
    running = {
        name: xxhash.xxh3_128() if name == "xxh128" else hashlib.new(name, usedforsecurity=False) for name in names
    }
    with open(path, "rb", buffering=0) as file:
        while block := file.read(_BLOCK_BYTES):
            for each in running.values():
                each.update(block)
    return {name: each.hexdigest() for name, each in running.items()}
