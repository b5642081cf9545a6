"""Writes and verifies checksum manifests. Paths in one start from its own folder."""

import os
import re
from collections.abc import Callable, Iterator
from functools import cache
from itertools import takewhile

from acesconv.check.hashes import Checksums, HashName, checksums_of, hash_named_by
from acesconv.check.manifest_reading import Listed, read_manifest
from acesconv.check.rules import Fault
from acesconv.files.streams import is_stream

_ESCAPES = {"\\": "\\\\", "\n": "\\n", "\r": "\\r"}
_FULL_WINDOWS_PATH = re.compile(r"[A-Za-z]:[\\/]|\\\\")


def _locator() -> Callable[[str], str]:
    """Its result is the same for every spelling of a path; a frame that is a link stays itself."""
    real_folder = cache(os.path.realpath)
    return lambda path: os.path.join(real_folder(os.path.dirname(path)), os.path.basename(path))


def manifest_content(checksums: dict[str, Checksums], hash_name: HashName, manifest: str) -> bytes:
    """As sha256sum, md5sum and xxhsum write it."""
    folder = os.path.realpath("." if is_stream(manifest) else os.path.dirname(manifest))
    located = _locator()
    lines = []
    for path, found in checksums.items():
        name = os.path.relpath(located(path), folder)
        escaped = name.translate(str.maketrans(_ESCAPES))
        mark = "" if escaped == name else "\\"  # says that the line's name is escaped
        lines.append(f"{mark}{found[hash_name]}  {escaped}\n")
    return os.fsencode("".join(lines))


def _path_of(name: str, folder: str) -> str:
    """Windows writes backslashes and its own code page, and an editor may leave spaces at the end of a line."""
    literal = os.path.join(folder, name)
    if os.path.lexists(literal):
        return literal
    tidied = name.rstrip().replace("\\", "/")
    recoded = os.path.join(folder, os.fsencode(tidied).decode("cp1252", errors="replace"))
    return recoded if os.path.lexists(recoded) else os.path.join(folder, tidied)


def _spellings(names: list[str]) -> Iterator[list[str]]:
    """Windows tools give full paths, whose start means nothing here: so, without each folder that they all share."""
    if not all(map(_FULL_WINDOWS_PATH.match, names)):
        yield names
        return
    split = [re.split(r"[\\/]+", name) for name in names]
    folders = zip(*(parts[:-1] for parts in split), strict=False)
    shared = len(list(takewhile(lambda level: len(set(level)) == 1, folders)))
    for start in range(shared, -1, -1):
        yield ["/".join(parts[start:]) for parts in split]


class Manifest:
    def __init__(self, path: str, asked: HashName | None) -> None:
        self._path = path
        self._listed = read_manifest(path, asked)

    def likely_hashes(self) -> set[HashName]:
        """Those worth computing for every frame. Where MD5 and XXH128 look alike, its name may tell them apart."""
        named = hash_named_by(self._path)
        likely: set[HashName] = set()
        for listed in self._listed.values():
            likely.update([named] if named and named in listed.hashes else listed.hashes)
        return likely

    def _paths(self, is_frame: Callable[[str], bool]) -> list[str]:
        """`sha256sum folder/* > folder/sums` gives paths from where it ran: take those if they name more frames."""
        readings = (
            [_path_of(name, folder) for name in names]
            for folder in (os.path.dirname(self._path), "")
            for names in _spellings(list(self._listed))
        )
        return max(readings, key=lambda paths: sum(map(is_frame, paths)))

    def faults(self, checksums: dict[str, Checksums]) -> Iterator[tuple[str, Fault]]:
        """Every listed file is verified, whether or not it is among the frames that were checked."""
        located = _locator()
        unlisted = {located(path): path for path in checksums}
        found = {location: checksums[path] for location, path in unlisted.items()}
        paths = self._paths(lambda path: located(path) in found)
        for path, listed in zip(paths, self._listed.values(), strict=True):
            location = located(path)
            path = unlisted.pop(location, path)
            try:
                if not _agrees(path, listed, found.get(location, {})):
                    yield path, Fault("manifest-changed", "its checksum is not the one in the manifest")
            except OSError:
                yield path, Fault("manifest-missing", "it is in the manifest, but missing or unreadable")
        for path in unlisted.values():
            yield path, Fault("manifest-extra", "it is not in the manifest")


def _agrees(path: str, listed: Listed, known: Checksums) -> bool:
    if any(known.get(name) == listed.checksum for name in listed.hashes):
        return True
    untried = [name for name in listed.hashes if name not in known]
    return bool(untried) and listed.checksum in checksums_of(path, untried).values()
