"""Verifies a checksum manifest. Paths in one start from its own folder."""

import os
import re
import unicodedata
from collections.abc import Callable, Iterable, Iterator
from functools import cache
from itertools import takewhile

from acesconv.check.rules import Fault
from acesconv.errors import raise_if_shortage
from acesconv.integrity.checksum_lists import Listed, read_manifest
from acesconv.integrity.hashes import Checksums, HashName, checksums_of, hash_named_by
from acesconv.notes import Note

_FULL_WINDOWS_PATH = re.compile(r"[A-Za-z]:[\\/]|\\\\")
_MOST_NAMED = 5


def locator() -> Callable[[str], str]:
    """Its result is the same for every spelling of a path; a frame that is a link stays itself."""
    real_folder = cache(os.path.realpath)
    return lambda path: os.path.join(real_folder(os.path.dirname(path)), os.path.basename(path))


def some_of(paths: list[str]) -> str:
    more = f" and {len(paths) - _MOST_NAMED} more" if len(paths) > _MOST_NAMED else ""
    return ", ".join(paths[:_MOST_NAMED]) + more


def _composed(name: str) -> str:
    return unicodedata.normalize("NFC", name)


class _Spellings:
    """Finds the file that a sender's name stands for."""

    def __init__(self) -> None:
        self._listings: dict[str, dict[str, str]] = {}  # of folders: their names, by the composed form

    def _as_stored(self, name: str, folder: str) -> str:
        """macOS stores accents apart from their letters, and a copy may change that in any part of a path."""
        path = "/" if name.startswith("/") else folder
        for part in filter(None, name.split("/")):
            if not part.isascii() and not os.path.lexists(os.path.join(path, part)):
                part = self._listing(path).get(_composed(part), part)
            path = os.path.join(path, part)
        return path

    def _listing(self, folder: str) -> dict[str, str]:
        if folder not in self._listings:
            try:
                self._listings[folder] = {_composed(name): name for name in sorted(os.listdir(folder or "."))}
            except OSError:
                self._listings[folder] = {}
        return self._listings[folder]

    def path_of(self, name: str, folder: str) -> str:
        """Windows writes backslashes and its own code pages, and an editor may leave spaces at the end of a line."""
        literal = os.path.join(folder, name)
        if os.path.lexists(literal):
            return literal
        tidied = name.rstrip().replace("\\", "/")
        recoded = [os.fsencode(tidied).decode(page, errors="replace") for page in ("cp1252", "cp850")]
        paths = (self._as_stored(each, folder) for each in dict.fromkeys([name, tidied, *recoded]))
        return next(filter(os.path.lexists, paths), os.path.join(folder, tidied))


def _shortened(names: list[str]) -> Iterator[tuple[list[str], list[str]]]:
    """The names without the folders that they all share, then with more and more of those; and the folders cut off."""
    split = [re.split(r"[\\/]+" if _FULL_WINDOWS_PATH.match(name) else "/+", name.removeprefix("./")) for name in names]
    folders = zip(*(parts[:-1] for parts in split), strict=False)
    shared = len(list(takewhile(lambda level: len(set(level)) == 1, folders)))
    for start in range(shared, 0, -1):
        yield ["/".join(parts[start:]) for parts in split], split[0][:start]


class Manifest:
    def __init__(self, path: str, asked: HashName | None) -> None:
        self._path = path
        self._listed = read_manifest(path, asked)
        self._locations: set[str] = set()  # of the listed files, once they are verified

    def likely_hashes(self) -> set[HashName]:
        """Those worth computing for every frame. Of hashes that look alike, its name may tell which it holds.

        xxHash costs next to nothing, so it is always worth a try.
        """
        named = hash_named_by(self._path)
        likely: set[HashName] = set()
        for hashes in {listed.hashes for listed in self._listed.values()}:
            usual = [hashes[0], *(name for name in hashes if name.startswith("xxh"))]
            likely.update([named] if named and named in hashes else usual)
        return likely

    def _readings(self, frames: Iterable[str]) -> Iterator[tuple[list[str], str]]:
        """Names, and a folder from which they may start. The plainest reading comes first."""
        names, own_folder = list(self._listed), os.path.dirname(self._path)
        is_from_windows = all(map(_FULL_WINDOWS_PATH.match, names))
        if not is_from_windows:
            yield names, own_folder
            yield names, ""  # `sha256sum folder/* > folder/sums` gives paths from where it ran
        if is_from_windows or all(name.startswith("/") for name in names):
            # The start of a sender's full path means nothing here.
            frames_folder = os.path.commonpath([os.path.dirname(os.path.abspath(path)) for path in frames] or ["/"])
            for folder in (own_folder, "", frames_folder):
                yield from ((short, folder) for short, _ in _shortened(names))
            yield names, own_folder
            return
        for short, cut in _shortened(names):
            if _composed(os.path.abspath(own_folder)).endswith(_composed("/" + "/".join(cut))):
                yield short, own_folder  # it ran in a folder above its own

    def _paths(self, frames: dict[str, str], located: Callable[[str], str]) -> list[str]:
        """By the reading that names the most frames. `frames` holds their paths by their locations."""
        spellings = _Spellings()
        best, most = [], -1
        for names, folder in self._readings(frames.values()):
            paths = [spellings.path_of(name, folder) for name in names]
            count = len(frames.keys() & map(located, paths))
            if count > most:
                best, most = paths, count
            if most == min(len(frames), len(names)):
                break
        return best

    def faults(self, checksums: dict[str, Checksums]) -> Iterator[tuple[str, Fault]]:
        """Every listed file is verified, whether or not it is among the frames that were checked."""
        located = locator()
        unlisted = {located(path): path for path in checksums}
        found = {location: checksums[path] for location, path in unlisted.items()}
        itself = located(self._path)
        for path, listed in zip(self._paths(unlisted, located), self._listed.values(), strict=True):
            location = located(path)
            if location == itself:  # `md5deep -r . > sums` lists its own unfinished output
                continue
            self._locations.add(location)
            path = unlisted.pop(location, path)
            try:
                if not _agrees(path, listed, found.get(location, {})):
                    yield path, Fault("manifest-changed", "its checksum is not the one in the manifest")
            except OSError as error:
                raise_if_shortage(error)
                yield path, Fault("manifest-missing", "it is in the manifest, but missing or unreadable")
        for path in unlisted.values():
            yield path, Fault("manifest-extra", "it is not in the manifest")

    def unverified_notes(self, files: list[str], frames: Iterable[str]) -> list[Note]:
        """Follows `faults`. An unlisted file that is no frame is no fault, since many manifests list frames alone."""
        located = locator()
        judged = self._locations | set(map(located, frames))
        unlisted = list(dict.fromkeys(path for path in files if located(path) not in judged))
        return (
            [Note("not-in-manifest", f"{self._path}: not listed in it, and so not verified: {some_of(unlisted)}.")]
            if unlisted
            else []
        )


def _agrees(path: str, listed: Listed, known: Checksums) -> bool:
    if any(known.get(name) == listed.checksum for name in listed.hashes):
        return True
    untried = [name for name in listed.hashes if name not in known]
    return bool(untried) and listed.checksum in checksums_of(path, untried).values()
