"""Makes a checksum manifest: which hash its name asks for, which files it covers, and its lines."""

import glob
import os
import re
from collections.abc import Iterable, Iterator
from contextlib import suppress
from typing import NamedTuple

from acesconv.check.manifest import locator, some_of
from acesconv.engine.threads import Throttle, in_parallel
from acesconv.errors import RequestError, raise_if_shortage
from acesconv.files.streams import is_stream
from acesconv.integrity.hashes import Checksums, HashName, checksums_of, hash_named_by
from acesconv.notes import Note

_ESCAPES = {"\\": "\\\\", "\n": "\\n", "\r": "\\r"}
_MHL = re.compile(r"(?i)(\.mhl|(^|/)ascmhl(/[^/]*)?)/*$")
_OTHER_HASH = re.compile(r"(?i)(\.|^)(sfv|crc(32)?|md[24]|sha3([-_]?\d{3})?|b3|blake(3|2s)|c4|whirlpool)(sums?)?$")
_OTHER_LAYOUT = (".csv", ".tsv", ".json", ".xml", ".hashdeep")
# File browsers' own files and our unfinished outputs come and go, so a sound copy would fail for them.
_PASSING_FILE = re.compile(r"(?i)\.DS_Store|\._.*|Thumbs\.db|desktop\.ini|\..*\.acesconv-tmp")
_STANDARD_OUTPUTS = (1, 2)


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


def _files_below(root: str, passed_over: list[str]) -> Iterator[str]:
    for folder, inner, names in os.walk(root, onerror=lambda error: passed_over.append(error.filename)):
        inner.sort()
        for name in list(inner):
            if name.startswith(".") or os.path.islink(os.path.join(folder, name)):
                inner.remove(name)
                passed_over.append(os.path.join(folder, name))
        yield from (os.path.join(folder, name) for name in sorted(names) if not _PASSING_FILE.fullmatch(name))


def _is_one_of(path: str, own: list[os.stat_result]) -> bool:
    with suppress(OSError):
        return any(os.path.samestat(os.stat(path), each) for each in own)
    return False


class Delivered(NamedTuple):
    files: list[str]
    passed_over: list[str]  # folders that are hidden, linked or unreadable


def delivered_files(sources: Iterable[str], reports: Iterable[str | None]) -> Delivered:
    """Every file in or below what the sources name, but for the command's reports and the files that it prints into."""
    places: list[str | int] = [*filter(None, reports), *_STANDARD_OUTPUTS]
    own = []
    for place in places:
        with suppress(OSError):
            own.append(os.stat(place))
    files: list[str] = []
    passed_over: list[str] = []
    roots = set()
    for source in sources:
        for path in [source] if os.path.lexists(source) else sorted(glob.glob(source)):
            roots.add(os.path.realpath(path))
            files += _files_below(path, passed_over) if os.path.isdir(path) else [path]
    unnamed = [folder for folder in passed_over if os.path.realpath(folder) not in roots]
    return Delivered([path for path in files if not _is_one_of(path, own)], unnamed)


def all_checksums(
    frames: dict[str, Checksums], delivered: Delivered, hash_name: HashName, threads: int, notes: list[Note]
) -> dict[str, Checksums]:
    """The frames' checksums, and then those of the other files. A note names what is left out."""

    throttle = Throttle()

    def read(path: str) -> Checksums | None:
        try:
            return throttle.run(lambda _: checksums_of(path, [hash_name]))
        except OSError as error:
            raise_if_shortage(error)
            return None

    located = locator()
    known = set(map(located, frames))
    others = list({located(path): path for path in delivered.files if located(path) not in known}.values())
    found = dict(in_parallel(read, others, threads))
    readable = {path: checksums for index, path in enumerate(others) if (checksums := found[index])}
    if unread := [path for path in others if path not in readable]:
        notes.append(
            Note("not-in-manifest", f"the manifest leaves out what cannot be read as a file: {some_of(unread)}.")
        )
    if folders := delivered.passed_over:
        notes.append(
            Note(
                "not-in-manifest",
                f"the manifest does not cover hidden, linked or unreadable folders: {some_of(folders)}.",
            )
        )
    return frames | readable


def manifest_content(checksums: dict[str, Checksums], hash_name: HashName, manifest: str) -> bytes:
    """As sha256sum, md5sum and xxhsum write it."""
    folder = os.path.realpath("." if is_stream(manifest) else os.path.dirname(manifest))
    located = locator()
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
