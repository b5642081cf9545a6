"""Checksum manifests, in the format that `sha256sum -c` reads. Paths in one start from its own folder."""

import hashlib
import os
import re
from collections.abc import Iterator

from acesconv.check.rules import Fault
from acesconv.errors import RequestError
from acesconv.files.inputs import note_input
from acesconv.tables.text import decode_text, read_bytes

_MAX_BYTES = 256 << 20
_ESCAPES = {"\\": "\\\\", "\n": "\\n", "\r": "\\r"}
_LINE = re.compile(r"\s*(?P<escaped>\\?)(?P<sum>[0-9a-fA-F]{64})(?: [ *]|[ \t])(?P<name>.+)")
_TAGGED_LINE = re.compile(r"\s*(?P<escaped>\\?)SHA256 ?\((?P<name>.+)\) ?= (?P<sum>[0-9a-fA-F]{64})\s*")


def sha256_of(path: str) -> str:
    if not os.path.isfile(path):  # a pipe or a device might never end
        raise OSError("not a regular file")
    note_input(path)
    with open(path, "rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def _located(path: str) -> str:
    """The same for every spelling of a path; a frame that is a link stays itself."""
    folder, name = os.path.split(path)
    return os.path.join(os.path.realpath(folder), name)


def manifest_content(checksums: dict[str, str], manifest: str) -> bytes:
    folder = os.path.realpath(os.path.dirname(manifest))
    lines = []
    for path, checksum in checksums.items():
        name = os.path.relpath(_located(path), folder)
        escaped = name.translate(str.maketrans(_ESCAPES))
        mark = "" if escaped == name else "\\"  # says that the line's name is escaped
        lines.append(f"{mark}{checksum}  {escaped}\n")
    return os.fsencode("".join(lines))


def read_manifest(manifest: str) -> dict[str, str]:
    """The checksum of each name that it lists."""
    content = read_bytes(manifest, _MAX_BYTES)
    # File names are bytes, so they are kept as they are unless the manifest was saved as wide characters.
    text = decode_text(content, manifest) if b"\0" in content else os.fsdecode(content).removeprefix("\ufeff")
    listed: dict[str, str] = {}
    for number, line in enumerate(re.split(r"\r*\n|\r", text), 1):
        if match := _LINE.fullmatch(line) or _TAGGED_LINE.fullmatch(line):
            name = match["name"]
            if match["escaped"]:
                name = re.sub(r"\\(.)", lambda escape: {"n": "\n", "r": "\r"}.get(escape[1], escape[1]), name)
            checksum = match["sum"].lower()
            if listed.get(name, checksum) != checksum:
                raise RequestError(f"{manifest}, line {number}: a second checksum for {name}. Remove the wrong one.")
            listed[name] = checksum
        elif line.strip() and not line.startswith("#"):
            raise RequestError(f"{manifest}, line {number}: not a SHA-256 and a name. Make it with --write-manifest.")
    if not listed:
        raise RequestError(f"{manifest}: it lists no files. Make it with --write-manifest.")
    return listed


def _path_of(name: str, folder: str) -> str:
    """Windows writes backslashes, and an editor may leave spaces at the end of a line."""
    literal = os.path.join(folder, name)
    return literal if os.path.lexists(literal) else os.path.join(folder, name.rstrip().replace("\\", "/"))


def manifest_faults(manifest: str, listed: dict[str, str], checksums: dict[str, str]) -> Iterator[tuple[str, Fault]]:
    """Every listed file is verified, whether or not it is among the frames that were checked."""
    unlisted = {_located(path): path for path in checksums}
    found = {location: checksums[path] for location, path in unlisted.items()}
    # `sha256sum folder/* > folder/sums` gives paths from where it ran: take those if they name more of the frames.
    from_manifest = [_path_of(name, os.path.dirname(manifest)) for name in listed]
    from_here = [_path_of(name, "") for name in listed]
    paths = max(from_manifest, from_here, key=lambda each: sum(_located(path) in found for path in each))
    for path, recorded in zip(paths, listed.values(), strict=True):
        location = _located(path)
        path = unlisted.pop(location, path)
        try:
            if (found.get(location) or sha256_of(path)) != recorded:
                yield path, Fault("manifest-changed", "its checksum is not the one in the manifest")
        except OSError:
            yield path, Fault("manifest-missing", "it is in the manifest, but missing or unreadable")
    for path in unlisted.values():
        yield path, Fault("manifest-extra", "it is not in the manifest")
