"""Reads and writes the XML of media hash lists: ASC MHL's generations and chain, and the older MHL 1.1."""

import getpass
import os
import posixpath
import re
import socket
from collections.abc import Iterable
from contextlib import suppress
from datetime import UTC, datetime
from typing import NamedTuple
from xml.etree.ElementTree import Element

from acesconv import __version__
from acesconv.errors import RequestError
from acesconv.files.paths import is_inside
from acesconv.integrity.hashes import DIGITS, Checksums, HashName, is_checksum
from acesconv.tables.text import decode_text
from acesconv.tables.xml import add, can_hold, parse_xml, serialise

MAX_BYTES = 128 << 20
ASC_HASHES: tuple[HashName, ...] = ("c4", "md5", "sha1", "xxh128", "xxh3", "xxh64")  # in the schema's order
LEGACY_TAGS: dict[HashName, str] = {"md5": "md5", "sha1": "sha1", "xxh64": "xxhash64be", "xxh32": "xxhash"}

_HASH_BY_TAG: dict[str, HashName] = {
    **{name: name for name in ASC_HASHES},
    **{tag: name for name, tag in LEGACY_TAGS.items()},
    "xxhash64": "xxh64",
}
_ACTIONS = ("original", "verified", "failed")
_LEAVES_ROOT = re.compile(r"\A\s*([\\/]|[A-Za-z]:[\\/])|(\A\s*|[\\/])\.\.([\\/]|\s*\Z)")
_REMEDY = "Ask for the manifest again."


class FileRecord(NamedTuple):
    path: str
    checksums: Checksums
    action: str = "original"
    size: int | None = None
    previous_path: str | None = None  # set where the file was renamed


class FolderRecord(NamedTuple):
    path: str  # empty for the root
    content: Checksums
    structure: Checksums
    previous_path: str | None = None


class Reference(NamedTuple):
    """A reference names a generation's file, and pins its bytes by their C4."""

    path: str
    c4: str


class HashList(NamedTuple):
    files: list[FileRecord]
    folders: list[FolderRecord]
    ignored: list[str]  # patterns, as in .gitignore
    references: list[Reference]  # to the generations of nested histories


def refuse_outside(path: str, root: str, manifest: str) -> None:
    if not is_inside(path, root):
        remedy = "Replace the link with what it points to."
        raise RequestError(f"{manifest}: {path} leads outside {root or '.'} by a link, and is not read. {remedy}")


def refuse_unlistable(name: str, root: str) -> None:
    """Refuses a file that no hash list can cover. `name` is its path from the root."""
    path = os.path.normpath(os.path.join(root, name))
    if not is_inside(path, root):
        remedy = "Put the file itself there, or put the manifest in a folder above it."
        raise RequestError(f"{path}: it leads outside {root or '.'}, the folder that the MHL covers. {remedy}")
    if not can_hold(name) or _LEAVES_ROOT.search(name):
        raise RequestError(f"{path!r}: an MHL cannot hold this name. Rename it.")


def _document(content: bytes, manifest: str, tag: str) -> Element:
    # UTF-8 is decoded here because `decode_text` tidies spaces, which would change names.
    text = None
    with suppress(UnicodeError):
        text = None if b"\0" in content else content.decode("utf-8-sig").rstrip("\x1a")
    root = parse_xml(text or decode_text(content, manifest), manifest)
    if root.tag != tag:
        raise RequestError(f"{manifest}: its XML starts with <{root.tag}>, not <{tag}>. {_REMEDY}")
    return root


def _path(text: str | None, where: str) -> str:
    if not text or not text.strip():
        raise RequestError(f"{where}: it has no path. {_REMEDY}")
    if _LEAVES_ROOT.search(text):
        raise RequestError(f"{where}: the path {text!r} leads outside the manifest's folder. {_REMEDY}")
    return posixpath.normpath(text)


def _previous_path(entry: Element, where: str) -> str | None:
    text = entry.findtext("previouspath")
    return _path(text, where) if text else None


def _checksum(element: Element, where: str) -> str:
    """Returns the checksum as xxhsum and its kin print it."""
    name, stated = _HASH_BY_TAG[element.tag], (element.text or "").strip()
    text = stated if name == "c4" else stated.lower()
    if element.tag == "xxhash":  # MHL 1.1 writes XXH32 in decimal.
        text = f"{int(text):08x}" if re.fullmatch("[0-9]{1,10}", text) else ""
    elif text and name == "xxh64":  # Some tools drop leading zeros.
        text = text.zfill(DIGITS[name])
    if not is_checksum(text, name):
        raise RequestError(f"{where}: {stated[:100]!r} is not a checksum of the kind <{element.tag}>. {_REMEDY}")
    return bytes.fromhex(text)[::-1].hex() if element.tag == "xxhash64" else text


def _checksums(elements: Iterable[Element], where: str) -> Checksums:
    found: Checksums = {}
    for element in elements:
        if name := _HASH_BY_TAG.get(element.tag):
            checksum = _checksum(element, where)
            if found.setdefault(name, checksum) != checksum:
                raise RequestError(f"{where}: it has two {name} checksums that differ. {_REMEDY}")
    return found


def _file_record(entry: Element, where: str) -> FileRecord:
    path = _path(entry.findtext("path") or entry.findtext("file"), where)
    where = f"{where} ({path!r})"
    checksums = _checksums(entry, where)
    size = entry.findtext("size", "").strip()
    if size and not re.fullmatch("[0-9]{1,20}", size):
        raise RequestError(f"{where}: its size, {size[:100]!r}, is not a count of bytes. {_REMEDY}")
    if not checksums and not (size and entry.find("null") is not None):
        raise RequestError(f"{where}: it has no checksum of a kind that MHL defines. {_REMEDY}")
    actions = {each.get("action", "original").strip().lower() for each in entry if each.tag in _HASH_BY_TAG}
    if unknown := actions.difference(_ACTIONS):
        raise RequestError(f"{where}: the action {min(unknown)!r} is none of {', '.join(_ACTIONS)}. {_REMEDY}")
    action = max(actions, key=_ACTIONS.index, default="original")
    return FileRecord(path, checksums, action, int(size) if size else None, _previous_path(entry, where))


def _folder_record(entry: Element, where: str) -> FolderRecord:
    path = "" if entry.tag == "roothash" else _path(entry.findtext("path"), where)
    content, structure = (_checksums(entry.iterfind(f"{kind}/*"), where) for kind in ("content", "structure"))
    return FolderRecord("" if path == "." else path, content, structure, _previous_path(entry, where))


def _reference(entry: Element, where: str) -> Reference:
    c4 = _checksums(entry, where).get("c4")
    if not c4:
        raise RequestError(f"{where}: it has no C4 checksum. {_REMEDY}")
    return Reference(_path(entry.findtext("path", "").strip(), where), c4)


def _numbered(root: Element, tag: str, manifest: str) -> list[tuple[Element, str]]:
    """Returns each element of this name, with the words that name its place."""
    return [(each, f"{manifest}, <{tag}> {number}") for number, each in enumerate(root.iter(tag), 1)]


def parse_hash_list(content: bytes, manifest: str) -> HashList:
    """Parses a generation of ASC MHL, or a list of MHL 1.0 or 1.1."""
    root = _document(content, manifest, "hashlist")
    version = root.get("version", "1").strip()
    if version.partition(".")[0] not in ("1", "2"):
        raise RequestError(f"{manifest}: MHL version {version!r} is not known. Ask for version 1.1 or 2.0.")
    folders = _numbered(root, "roothash", manifest) + _numbered(root, "directoryhash", manifest)
    return HashList(
        [_file_record(*each) for each in _numbered(root, "hash", manifest)],
        [_folder_record(*each) for each in folders],
        [each.text for each in root.iterfind("processinfo/ignore/pattern") if each.text],
        [_reference(*each) for each in _numbered(root, "hashlistreference", manifest)],
    )


def parse_chain(content: bytes, manifest: str) -> dict[int, Reference]:
    """Returns the generations by their numbers, in order."""
    chain: dict[int, Reference] = {}
    for entry, where in _numbered(_document(content, manifest, "ascmhldirectory"), "hashlist", manifest):
        number = entry.get("sequencenr", "").strip()
        if not re.fullmatch("[0-9]{1,9}", number) or int(number) in chain:
            raise RequestError(f"{where}: its sequencenr, {number[:100]!r}, is not a number of its own. {_REMEDY}")
        chain[int(number)] = _reference(entry, where)
    if not chain:
        raise RequestError(f"{manifest}: it lists no generation. {_REMEDY}")
    return dict(sorted(chain.items()))


def _date(moment: datetime) -> str:
    return moment.isoformat(timespec="seconds").replace("+00:00", "Z")


def _modified(root: str, name: str) -> str:
    return _date(datetime.fromtimestamp(os.path.getmtime(os.path.join(root, name) or "."), UTC))


def _add_checksums(parent: Element, checksums: Checksums, **attributes: str) -> None:
    for name in ASC_HASHES:
        if name in checksums:
            add(parent, name, checksums[name], **attributes)


def _add_folder_hashes(parent: Element, folder: FolderRecord, date: str) -> None:
    _add_checksums(add(parent, "content"), folder.content, hashdate=date)
    _add_checksums(add(parent, "structure"), folder.structure, hashdate=date)


def _add_reference(parent: Element, reference: Reference) -> None:
    add(parent, "path", reference.path)
    add(parent, "c4", reference.c4)


def generation_xml(listed: HashList, root: str, now: datetime) -> bytes:
    date = _date(now)
    document = Element("hashlist", version="2.0", xmlns="urn:ASC:MHL:v2.0")
    creator = add(document, "creatorinfo")
    add(creator, "creationdate", date)
    add(creator, "hostname", socket.gethostname())
    add(creator, "tool", "acesconv", version=__version__)
    process = add(document, "processinfo")
    add(process, "process", "in-place")
    hashes = Element("hashes")
    for file in listed.files:
        entry = add(hashes, "hash")
        add(entry, "path", file.path, size=str(file.size), lastmodificationdate=_modified(root, file.path))
        _add_checksums(entry, file.checksums, action=file.action, hashdate=date)
    for folder in listed.folders:
        if folder.path:
            entry = add(hashes, "directoryhash")
            add(entry, "path", folder.path, lastmodificationdate=_modified(root, folder.path))
        else:
            entry = add(process, "roothash")
        _add_folder_hashes(entry, folder, date)
    ignore = add(process, "ignore")
    for pattern in listed.ignored:
        add(ignore, "pattern", pattern)
    if len(hashes):
        document.append(hashes)
    if listed.references:
        references = add(document, "references")
        for reference in listed.references:
            _add_reference(add(references, "hashlistreference"), reference)
    return serialise(document)


def chain_xml(chain: dict[int, Reference]) -> bytes:
    document = Element("ascmhldirectory", xmlns="urn:ASC:MHL:DIRECTORY:v2.0")
    for number, reference in chain.items():
        _add_reference(add(document, "hashlist", sequencenr=str(number)), reference)
    return serialise(document)


def _user() -> str:
    try:
        return getpass.getuser()
    except (KeyError, OSError, ImportError):  # A container's user may have no name.
        return ""


def legacy_xml(checksums: dict[str, str], hash_name: HashName, root: str, started: datetime) -> bytes:
    """Returns an MHL 1.1 of the checksums, which are keyed by their files' paths from the root."""
    date = _date(datetime.now(UTC))
    document = Element("hashlist", version="1.1")
    creator = add(document, "creatorinfo")
    add(creator, "username", _user())
    add(creator, "hostname", socket.gethostname())
    add(creator, "tool", f"acesconv {__version__}")
    add(creator, "startdate", _date(started))
    add(creator, "finishdate", date)
    for name, checksum in sorted(checksums.items()):
        entry = add(document, "hash")
        add(entry, "file", name)
        add(entry, "size", str(os.path.getsize(os.path.join(root, name))))
        add(entry, "lastmodificationdate", _modified(root, name))
        add(entry, LEGACY_TAGS[hash_name], str(int(checksum, 16)) if hash_name == "xxh32" else checksum)
        add(entry, "hashdate", date)
    return serialise(document)
