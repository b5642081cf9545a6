"""Verifies files against a checksum manifest, and makes a new one. Paths in a manifest start from its own folder."""

import os
import re
import unicodedata
from collections.abc import Callable, Collection, Iterable, Iterator
from contextlib import suppress
from datetime import datetime
from itertools import takewhile
from typing import Literal, NamedTuple

from acesconv.engine.threads import Throttle, in_parallel
from acesconv.errors import RequestError, raise_if_shortage
from acesconv.files.paths import StoredPaths, common_folder, matches, portable_path, with_slashes
from acesconv.files.streams import is_stream
from acesconv.integrity import mhl
from acesconv.integrity.checksum_lists import MAX_BYTES, Listed, parse_checksum_list
from acesconv.integrity.hashes import DIGITS, Checksums, HashName, checksums_of, hash_named_by
from acesconv.notes import Note
from acesconv.tables.text import read_bytes

_FULL_WINDOWS_PATH = re.compile(r"[A-Za-z]:[\\/]|\\\\")
_MOST_NAMED = 5
_ESCAPES = {"\\": "\\\\", "\n": "\\n", "\r": "\\r"}
_HISTORY = "ascmhl"
_HASH_LIST_START = re.compile(rb"(?is)[^\w<]*(?=<).{0,4096}?<(\w+:)?(hashlist|ascmhldirectory)")
_OTHER_HASH = re.compile(r"(?i)(\.|^)(sfv|crc(32)?|md[24]|sha3([-_]?\d{3})?|b3|blake(3|2s)|c4|whirlpool)(sums?)?$")
_OTHER_LAYOUT = (".csv", ".tsv", ".json", ".xml", ".hashdeep")
# File browsers' own files and our unfinished outputs come and go, so a sound copy would fail for them.
_TRANSIENT_FILE = re.compile(r"(?i)\.DS_Store|\._.*|Thumbs\.db|desktop\.ini|\..*\.acesconv-tmp")
_STANDARD_OUTPUTS = (1, 2)

MismatchKind = Literal["changed", "missing", "extra", "folder"]


class Mismatch(NamedTuple):
    """A file that differs from the manifest, cannot be read or is not listed; or a folder whose hash differs."""

    path: str
    kind: MismatchKind


def first_few(paths: list[str]) -> str:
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

    def __init__(self, path: str, listed: dict[str, Listed]) -> None:
        self._path = path
        self._listed = listed
        self._locations: set[str] = set()  # `verify` adds each listed file's location

    def likely_hashes(self) -> set[HashName]:
        """Returns the hashes worth computing for every frame. The manifest's name may tell look-alikes apart.

        xxHash costs next to nothing, so it is always worth a try.
        """
        named = hash_named_by(self._path)
        likely: set[HashName] = set()
        for hashes in {listed.hashes for listed in self._listed.values()}:
            usual = [*hashes[:1], *(name for name in hashes if name.startswith("xxh"))]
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
            frames_folder = common_folder([os.path.dirname(path) for path in frames] or ["/"])
            for folder in (own_folder, "", frames_folder):
                yield from ((short, folder) for short, _ in _shortened(names))
            yield names, own_folder
            return
        for short, cut in _shortened(names):
            if _composed(with_slashes(os.path.abspath(own_folder))).endswith(_composed("/" + "/".join(cut))):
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
        located = StoredPaths().location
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
        located = StoredPaths().location
        judged = self._locations | set(map(located, frames))
        unlisted = list(dict.fromkeys(path for path in files if located(path) not in judged))
        return (
            [Note("not-in-manifest", f"{self._path}: not listed in it, and so not verified: {first_few(unlisted)}.")]
            if unlisted
            else []
        )


class _LoneHashList(Manifest):
    """An MHL file that is no part of a history. Its paths start from its own folder, and never leave it."""

    def __init__(self, path: str, content: bytes, asked: HashName | None) -> None:
        if len(content) > mhl.MAX_BYTES:
            raise RequestError(f"{path}: larger than the limit of {mhl.MAX_BYTES >> 20} MB. Ask for smaller lists.")
        listed: dict[str, Listed] = {}
        for file in mhl.parse_hash_list(content, path).files:
            if asked and asked not in file.checksums:
                raise RequestError(f"{path}: {file.path!r} has no {asked} checksum. Change or drop --hash.")
            if file.action == "failed":
                raise RequestError(f"{path}: it records that {file.path!r} had changed. Verify its history instead.")
            kind = asked or max(file.checksums, key=DIGITS.__getitem__, default=None)
            entry = Listed(file.checksums[kind], (kind,), file.size) if kind else Listed("", (), file.size)
            if listed.setdefault(file.path, entry) != entry:
                raise RequestError(f"{path}: a second checksum for {file.path!r}. Remove the wrong one.")
        if not listed:
            raise RequestError(f"{path}: it lists no files. Make it with --write-manifest.")
        super().__init__(path, listed)
        resolver, root = _PathResolver(), os.path.dirname(path)
        self._resolved = [resolver.path_of(name, root) for name in listed]
        for each in self._resolved:
            mhl.refuse_outside(each, root, path)

    def _paths(self, frames: dict[str, str], located: Callable[[str], str]) -> list[str]:
        return self._resolved

    def unverified_notes(self, files: list[str], frames: Iterable[str]) -> list[Note]:
        notes = super().unverified_notes(files, frames)
        if unhashed := [name for name, listed in self._listed.items() if not listed.hashes]:
            notes.append(Note("not-in-manifest", f"{self._path}: it has only the size of {first_few(unhashed)}."))
        return notes


def read_manifest(path: str, asked: HashName | None) -> Manifest:
    """Reads a manifest that is one file, and tells MHL from a plain list by its content."""
    content = read_bytes(path, MAX_BYTES)
    if _HASH_LIST_START.match(content[:16384].replace(b"\0", b"")):
        return _LoneHashList(path, content, asked)
    return Manifest(path, parse_checksum_list(content, path, asked))


def is_in_history(path: str) -> bool:
    return os.path.basename(os.path.dirname(os.path.realpath(path))).lower() == _HISTORY


def history_root(manifest: str, is_written: bool) -> str | None:
    """Returns the folder whose ASC MHL history this names. To verify one, its root or any file of it will do."""
    folder, name = os.path.split(os.path.normpath(manifest))
    if name == _HISTORY:
        return folder
    if not is_written and os.path.isdir(os.path.join(manifest, _HISTORY)):
        return manifest
    if not is_written and os.path.isfile(manifest) and os.path.basename(os.path.abspath(folder)) == _HISTORY:
        return os.path.normpath(os.path.join(folder, os.pardir))
    return None


def is_legacy_mhl(manifest: str) -> bool:
    return manifest.lower().endswith(".mhl")


def _agrees(path: str, listed: Listed, known: Checksums) -> bool:
    if listed.size is not None and os.path.getsize(path) != listed.size:
        return False
    if not listed.hashes:
        return True
    if any(known.get(name) == listed.checksum for name in listed.hashes):
        return True
    untried = [name for name in listed.hashes if name not in known]
    return bool(untried) and listed.checksum in checksums_of(path, untried).values()


def hash_to_record(manifest: str, asked: HashName | None, notes: list[Note]) -> HashName:
    if is_legacy_mhl(manifest):
        if asked and asked not in mhl.LEGACY_TAGS:
            remedy = f"Use {', '.join(mhl.LEGACY_TAGS)}; or write ASC MHL, to FOLDER/ascmhl/."
            raise RequestError(f"{manifest}: MHL 1.1 cannot hold {asked}. {remedy}")
        return asked or "xxh64"
    if asked == "c4":
        raise RequestError(f"{manifest}: only ASC MHL holds c4. Write it to FOLDER/ascmhl/, or change --hash.")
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


def _files_below(root: str, skipped: list[str], with_hidden: bool) -> Iterator[str]:
    for folder, inner, names in os.walk(root, onerror=lambda error: skipped.append(error.filename)):
        inner.sort()
        for name in list(inner):
            if (name.startswith(".") and not with_hidden) or os.path.islink(os.path.join(folder, name)):
                inner.remove(name)
                skipped.append(os.path.join(folder, name))
        yield from (os.path.join(folder, name) for name in sorted(names) if not _TRANSIENT_FILE.fullmatch(name))


def is_one_of(path: str, own: list[os.stat_result]) -> bool:
    with suppress(OSError):
        return any(os.path.samestat(os.stat(path), each) for each in own)
    return False


class Delivered(NamedTuple):
    files: list[str]
    skipped: list[str]  # folders that are hidden, linked or unreadable


def own_outputs(reports: Iterable[str | None]) -> list[os.stat_result]:
    """Identifies the command's own reports and redirected output."""
    outputs: list[str | int] = [*filter(None, reports), *_STANDARD_OUTPUTS]
    own = []
    for output in outputs:
        with suppress(OSError):
            own.append(os.stat(output))
    return own


def delivered_files(sources: Iterable[str], reports: Iterable[str | None], with_hidden: bool = False) -> Delivered:
    """Lists every file in or below the sources, except the command's own outputs."""
    own = own_outputs(reports)
    files: list[str] = []
    skipped: list[str] = []
    roots = set()
    for source in sources:
        for path in [source] if os.path.lexists(source) else matches(source):
            roots.add(os.path.realpath(path))
            files += _files_below(path, skipped, with_hidden) if os.path.isdir(path) else [path]
    unnamed = [folder for folder in skipped if os.path.realpath(folder) not in roots]
    return Delivered([path for path in files if not is_one_of(path, own)], unnamed)


def read_checksums(paths: list[str], hashes: Collection[HashName], threads: int) -> dict[str, Checksums]:
    """Hashes the files in parallel, and leaves out those that cannot be read."""
    throttle = Throttle()

    def read(path: str) -> Checksums | None:
        try:
            return throttle.run(lambda _: checksums_of(path, hashes))
        except OSError as error:
            raise_if_shortage(error)
            return None

    found = dict(in_parallel(read, paths, threads))
    return {path: checksums for index, path in enumerate(paths) if (checksums := found[index]) is not None}


def all_checksums(
    frames: dict[str, Checksums], delivered: Delivered, hash_name: HashName, threads: int, notes: list[Note]
) -> dict[str, Checksums]:
    """Returns the frames' checksums, and then those of the other files. A note names what is left out."""
    located = StoredPaths().location
    known = set(map(located, frames))
    others = list({located(path): path for path in delivered.files if located(path) not in known}.values())
    readable = read_checksums(others, [hash_name], threads)
    if unread := [path for path in others if path not in readable]:
        notes.append(
            Note("not-in-manifest", f"the manifest leaves out what cannot be read as a file: {first_few(unread)}.")
        )
    if folders := delivered.skipped:
        notes.append(
            Note(
                "not-in-manifest",
                f"the manifest does not cover hidden, linked or unreadable folders: {first_few(folders)}.",
            )
        )
    return frames | readable


def names_in_mhl(paths: Iterable[str], manifest: str) -> list[str]:
    """Returns the files' paths from an MHL's folder, and refuses any that it cannot list."""
    root, stored = os.path.dirname(manifest), StoredPaths()
    names = [portable_path(stored.location(path), stored.real(root)) for path in paths]
    for name in names:
        mhl.refuse_unlistable(name, root)
    return names


def legacy_mhl_content(checksums: dict[str, Checksums], hash_name: HashName, manifest: str, started: datetime) -> bytes:
    named = zip(names_in_mhl(checksums, manifest), checksums.values(), strict=True)
    return mhl.legacy_xml(
        {name: found[hash_name] for name, found in named}, hash_name, os.path.dirname(manifest), started
    )


def manifest_content(checksums: dict[str, Checksums], hash_name: HashName, manifest: str) -> bytes:
    """Formats the checksums as sha256sum, md5sum and xxhsum do."""
    stored = StoredPaths()
    folder = stored.real("." if is_stream(manifest) else os.path.dirname(manifest))
    lines = []
    for path, found in checksums.items():
        name = portable_path(stored.location(path), folder)
        escaped = name.translate(str.maketrans(_ESCAPES))
        mark = "" if escaped == name else "\\"  # says that the line's name is escaped
        if hash_name == "xxh3":  # without its tag, xxhsum would take it for XXH64
            lines.append(f"{mark}XXH3 ({escaped}) = {found[hash_name]}\n")
        else:
            lines.append(f"{mark}{found[hash_name]}  {escaped}\n")
    return os.fsencode("".join(lines))
