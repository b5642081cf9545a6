"""Verifies files against a checksum manifest, and makes a new one. Paths in a manifest start from its own folder."""

import glob
import os
import re
import unicodedata
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from functools import cache
from itertools import takewhile
from typing import Literal, NamedTuple

from acesconv.engine.threads import Throttle, in_parallel
from acesconv.errors import RequestError, raise_if_shortage
from acesconv.files.streams import is_stream
from acesconv.integrity.checksum_lists import Listed, read_manifest
from acesconv.integrity.hashes import Checksums, HashName, checksums_of, hash_named_by
from acesconv.notes import Note

_FULL_WINDOWS_PATH = re.compile(r"[A-Za-z]:[\\/]|\\\\")
_MOST_NAMED = 5
_ESCAPES = {"\\": "\\\\", "\n": "\\n", "\r": "\\r"}
_MHL = re.compile(r"(?i)(\.mhl|(^|/)ascmhl(/[^/]*)?)/*$")
_OTHER_HASH = re.compile(r"(?i)(\.|^)(sfv|crc(32)?|md[24]|sha3([-_]?\d{3})?|b3|blake(3|2s)|c4|whirlpool)(sums?)?$")
_OTHER_LAYOUT = (".csv", ".tsv", ".json", ".xml", ".hashdeep")
# File browsers' own files and our unfinished outputs come and go, so a sound copy would fail for them.
_TRANSIENT_FILE = re.compile(r"(?i)\.DS_Store|\._.*|Thumbs\.db|desktop\.ini|\..*\.acesconv-tmp")
_STANDARD_OUTPUTS = (1, 2)

MismatchKind = Literal["changed", "missing", "extra"]


class Mismatch(NamedTuple):
    """A file that differs from the manifest, cannot be read, or is a frame that the manifest does not list."""

    path: str
    kind: MismatchKind


def _locator() -> Callable[[str], str]:
    """Returns a function that gives every spelling of a path one form. A frame that is a link stays itself."""
    real_folder = cache(os.path.realpath)
    return lambda path: os.path.join(real_folder(os.path.dirname(path)), os.path.basename(path))


def _first_few(paths: list[str]) -> str:
    more = f" and {len(paths) - _MOST_NAMED} more" if len(paths) > _MOST_NAMED else ""
    return ", ".join(paths[:_MOST_NAMED]) + more


def _composed(name: str) -> str:
    return unicodedata.normalize("NFC", name)


class _PathResolver:
    """Finds the file that a sender's name stands for."""

    def __init__(self) -> None:
        self._listings: dict[str, dict[str, str]] = {}  # each folder's file names, by their composed form

    def _as_stored(self, name: str, folder: str) -> str:
        """Finds the stored spelling. macOS stores accents apart from their letters, and a copy may change that."""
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
        """Finds a listed file, allowing for Windows's backslashes and code pages, and for trailing spaces."""
        literal = os.path.join(folder, name)
        if os.path.lexists(literal):
            return literal
        tidied = name.rstrip().replace("\\", "/")
        recoded = [os.fsencode(tidied).decode(page, errors="replace") for page in ("cp1252", "cp850")]
        paths = (self._as_stored(each, folder) for each in dict.fromkeys([name, tidied, *recoded]))
        return next(filter(os.path.lexists, paths), os.path.join(folder, tidied))


def _shortened(names: list[str]) -> Iterator[tuple[list[str], list[str]]]:
    """Yields the names without their shared folders, then with more and more of those, and the folders cut off."""
    split = [re.split(r"[\\/]+" if _FULL_WINDOWS_PATH.match(name) else "/+", name.removeprefix("./")) for name in names]
    folders = zip(*(parts[:-1] for parts in split), strict=False)
    shared = len(list(takewhile(lambda level: len(set(level)) == 1, folders)))
    for start in range(shared, 0, -1):
        yield ["/".join(parts[start:]) for parts in split], split[0][:start]


class Manifest:
    """A manifest that has been read, and can verify the files that it lists."""

    def __init__(self, path: str, asked: HashName | None) -> None:
        self._path = path
        self._listed = read_manifest(path, asked)
        self._locations: set[str] = set()  # `verify` adds each listed file's location

    def likely_hashes(self) -> set[HashName]:
        """Returns the hashes worth computing for every frame. The manifest's name may tell look-alikes apart.

        xxHash costs next to nothing, so it is always worth a try.
        """
        named = hash_named_by(self._path)
        likely: set[HashName] = set()
        for hashes in {listed.hashes for listed in self._listed.values()}:
            usual = [hashes[0], *(name for name in hashes if name.startswith("xxh"))]
            likely.update([named] if named and named in hashes else usual)
        return likely

    def _interpretations(self, frames: Iterable[str]) -> Iterator[tuple[list[str], str]]:
        """Yields the listed names with each folder that they may start from, the plainest first."""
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
        """Resolves the names by the interpretation that finds the most frames. `frames` maps locations to paths."""
        resolver = _PathResolver()
        best, most = [], -1
        for names, folder in self._interpretations(frames.values()):
            paths = [resolver.path_of(name, folder) for name in names]
            count = len(frames.keys() & map(located, paths))
            if count > most:
                best, most = paths, count
            if most == min(len(frames), len(names)):
                break
        return best

    def verify(self, checksums: dict[str, Checksums]) -> Iterator[Mismatch]:
        """Verifies every listed file, whether or not it is among the frames whose `checksums` are known."""
        located = _locator()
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
                    yield Mismatch(path, "changed")
            except OSError as error:
                raise_if_shortage(error)
                yield Mismatch(path, "missing")
        for path in unlisted.values():
            yield Mismatch(path, "extra")

    def unverified_notes(self, files: list[str], frames: Iterable[str]) -> list[Note]:
        """Names, after `verify`, the unlisted files that are not frames. Many manifests list frames alone."""
        located = _locator()
        judged = self._locations | set(map(located, frames))
        unlisted = list(dict.fromkeys(path for path in files if located(path) not in judged))
        return (
            [Note("not-in-manifest", f"{self._path}: not listed in it, and so not verified: {_first_few(unlisted)}.")]
            if unlisted
            else []
        )


def _agrees(path: str, listed: Listed, known: Checksums) -> bool:
    if any(known.get(name) == listed.checksum for name in listed.hashes):
        return True
    untried = [name for name in listed.hashes if name not in known]
    return bool(untried) and listed.checksum in checksums_of(path, untried).values()


def hash_to_record(manifest: str, asked: HashName | None, notes: list[Note]) -> HashName:
    if _MHL.search(manifest):
        raise RequestError(f"{manifest}: acesconv cannot write MHL. Give a name such as plates.xxh64 or SHA256SUMS.")
    named = hash_named_by(manifest)
    chosen = asked or named or "sha256"
    if other := _OTHER_HASH.search(os.path.basename(manifest)):
        if not asked:
            raise RequestError(f"{manifest}: acesconv cannot write {other[2]}. Give a name such as plates.sha256.")
        notes.append(
            Note(
                "manifest-name",
                f"{manifest}: it holds {asked} checksums, as --hash asks, though its name says {other[2]}.",
            )
        )
    elif named and named != chosen:
        notes.append(
            Note(
                "manifest-name",
                f"{manifest}: it holds {asked} checksums, as --hash asks, though its name says {named}.",
            )
        )
    elif manifest.lower().endswith(_OTHER_LAYOUT):
        notes.append(
            Note(
                "manifest-name",
                f"{manifest}: whatever its name says, it holds plain lines of {chosen} checksums and paths.",
            )
        )
    return chosen


def _files_below(root: str, skipped: list[str]) -> Iterator[str]:
    for folder, inner, names in os.walk(root, onerror=lambda error: skipped.append(error.filename)):
        inner.sort()
        for name in list(inner):
            if name.startswith(".") or os.path.islink(os.path.join(folder, name)):
                inner.remove(name)
                skipped.append(os.path.join(folder, name))
        yield from (os.path.join(folder, name) for name in sorted(names) if not _TRANSIENT_FILE.fullmatch(name))


def _is_one_of(path: str, own: list[os.stat_result]) -> bool:
    with suppress(OSError):
        return any(os.path.samestat(os.stat(path), each) for each in own)
    return False


class Delivered(NamedTuple):
    files: list[str]
    skipped: list[str]  # folders that are hidden, linked or unreadable


def delivered_files(sources: Iterable[str], reports: Iterable[str | None]) -> Delivered:
    """Lists every file in or below the sources, except the command's own reports and redirected output."""
    outputs: list[str | int] = [*filter(None, reports), *_STANDARD_OUTPUTS]
    own = []
    for output in outputs:
        with suppress(OSError):
            own.append(os.stat(output))
    files: list[str] = []
    skipped: list[str] = []
    roots = set()
    for source in sources:
        for path in [source] if os.path.lexists(source) else sorted(glob.glob(source)):
            roots.add(os.path.realpath(path))
            files += _files_below(path, skipped) if os.path.isdir(path) else [path]
    unnamed = [folder for folder in skipped if os.path.realpath(folder) not in roots]
    return Delivered([path for path in files if not _is_one_of(path, own)], unnamed)


def all_checksums(
    frames: dict[str, Checksums], delivered: Delivered, hash_name: HashName, threads: int, notes: list[Note]
) -> dict[str, Checksums]:
    """Returns the frames' checksums, and then those of the other files. A note names what is left out."""

    throttle = Throttle()

    def read(path: str) -> Checksums | None:
        try:
            return throttle.run(lambda _: checksums_of(path, [hash_name]))
        except OSError as error:
            raise_if_shortage(error)
            return None

    located = _locator()
    known = set(map(located, frames))
    others = list({located(path): path for path in delivered.files if located(path) not in known}.values())
    found = dict(in_parallel(read, others, threads))
    readable = {path: checksums for index, path in enumerate(others) if (checksums := found[index])}
    if unread := [path for path in others if path not in readable]:
        notes.append(
            Note("not-in-manifest", f"the manifest leaves out what cannot be read as a file: {_first_few(unread)}.")
        )
    if folders := delivered.skipped:
        notes.append(
            Note(
                "not-in-manifest",
                f"the manifest does not cover hidden, linked or unreadable folders: {_first_few(folders)}.",
            )
        )
    return frames | readable


def manifest_content(checksums: dict[str, Checksums], hash_name: HashName, manifest: str) -> bytes:
    """Formats the checksums as sha256sum, md5sum and xxhsum do."""
    folder = os.path.realpath("." if is_stream(manifest) else os.path.dirname(manifest))
    located = _locator()
    lines = []
    for path, found in checksums.items():
        name = os.path.relpath(located(path), folder)
        escaped = name.translate(str.maketrans(_ESCAPES))
        mark = "" if escaped == name else "\\"  # says that the line's name is escaped
        if hash_name == "xxh3":  # without its tag, xxhsum would take it for XXH64
            lines.append(f"{mark}XXH3 ({escaped}) = {found[hash_name]}\n")
        else:
            lines.append(f"{mark}{found[hash_name]}  {escaped}\n")
    return os.fsencode("".join(lines))
