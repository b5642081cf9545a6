"""Reads a manifest as GNU's and BSD's tools, xxhsum, OpenSSL, certutil or PowerShell's Get-FileHash wrote it."""

import os
import re
from collections.abc import Iterator
from typing import NamedTuple

from acesconv.check.hashes import DIGITS, HASH_NAMES, HashName
from acesconv.errors import RequestError
from acesconv.tables.text import decode_text, read_bytes

_MAX_BYTES = 256 << 20
_LONGEST_LINE = 16 << 10
_REMEDY = "Make it with --write-manifest."
_SUM = "(?P<sum>[0-9a-fA-F]{8,128})"
_TAG = "(?P<tag>(?i:SHA|MD|XXH|BLAKE|CRC)[0-9][-_0-9A-Za-z]*)"
_ONE_LINE = [
    re.compile(rf"\s*(?P<escaped>\\?){_SUM}(?: [ *]|[ \t])(?P<name>.+)"),  # md5sum, xxhsum, md5 -r
    re.compile(rf"\s*(?P<escaped>\\?){_TAG} ?\((?P<name>.+)\) ?= {_SUM}\s*"),  # BSD, --tag, OpenSSL
    re.compile(rf"{_TAG} +{_SUM} +(?P<name>.*\S)\s*"),  # Get-FileHash
    re.compile(rf'"{_TAG}"[,;]"{_SUM}"[,;]"(?P<name>.+)"\s*'),  # Get-FileHash | Export-Csv
]
# Records of several lines.
_CERTUTIL = re.compile(  # older versions say "file", and put spaces in the checksum
    r"(?P<tag>(?:SHA|MD)[0-9]+)[ -][Hh]ash \w+ (?:file (?=.+:\n\w\w ))?(?P<name>.+):\n(?P<sum>[0-9a-fA-F ]+)(?:\n.*)?"
)
_FORMAT_LIST = re.compile(rf"Algorithm +: {_TAG} *\nHash +: {_SUM} *\nPath +: (?P<name>.+)")
_LINES_IN_A_RECORD = 3
_SAYS_NOTHING = re.compile(r'\s*(#.*|;.*|//.*|CertUtil: .*|"?Algorithm\W+Hash\W+Path"?|[- ]*)\s*')


class Listed(NamedTuple):
    checksum: str
    hashes: tuple[HashName, ...]  # that it may be: MD5 and XXH128 look alike


class _Entry(NamedTuple):
    line: int
    fields: dict[str, str]


def _lines_of(manifest: str) -> list[str]:
    content = read_bytes(manifest, _MAX_BYTES)
    # File names are bytes, so they are kept as they are unless the manifest was saved as wide characters.
    text = decode_text(content, manifest) if b"\0" in content else os.fsdecode(content).removeprefix("\ufeff")
    return re.split(r"\r*\n|\r", text.rstrip("\x1a"))


def _first_match(forms: list[re.Pattern[str]], text: str) -> re.Match[str] | None:
    if len(text) > _LONGEST_LINE:
        return None
    return next(filter(None, (form.fullmatch(text) for form in forms)), None)


def _entries(manifest: str) -> Iterator[_Entry]:
    lines = _lines_of(manifest)
    index = 0
    while index < len(lines):
        line = lines[index]
        if not line.strip():
            index += 1
        elif match := _first_match(_ONE_LINE, line):
            yield _Entry(index + 1, match.groupdict())
            index += 1
        elif _first_match([_SAYS_NOTHING], line):
            index += 1
        else:
            record = "\n".join(lines[index : index + _LINES_IN_A_RECORD])
            match = _first_match([_CERTUTIL, _FORMAT_LIST], record)
            if not match:
                raise RequestError(f"{manifest}, line {index + 1}: not a checksum and a name. {_REMEDY}")
            yield _Entry(index + 1, match.groupdict())
            index += _LINES_IN_A_RECORD if match.re is _FORMAT_LIST else 2  # certutil's third line may be filtered out


def _listed(fields: dict[str, str], asked: HashName | None, where: str) -> Listed:
    checksum = fields["sum"].replace(" ", "").lower()
    tag = fields.get("tag", "").lower().replace("sha2-", "sha").replace("-", "")
    hashes = tuple(name for name in HASH_NAMES if DIGITS[name] == len(checksum) and tag in ("", name))
    if not hashes:
        kind = f"{fields['tag']} checksum" if tag else "checksum"
        raise RequestError(f"{where}: a {kind} of {len(checksum)} digits is not SHA-256, MD5 or XXH128. {_REMEDY}")
    if asked is None:
        return Listed(checksum, hashes)
    if asked not in hashes:
        raise RequestError(f"{where}: its checksum is {' or '.join(hashes)}, not {asked}. Change or drop --hash.")
    return Listed(checksum, (asked,))


def _name_in(fields: dict[str, str], where: str) -> str:
    name = fields["name"]
    if fields.get("escaped"):
        return re.sub(r"\\(.)", lambda escape: {"n": "\n", "r": "\r"}.get(escape[1], escape[1]), name)
    if "tag" in fields and name.endswith(("...", "…")):
        raise RequestError(f"{where}: PowerShell has cut its path short. Save Get-FileHash's result with Export-Csv.")
    return name


def read_manifest(manifest: str, asked: HashName | None) -> dict[str, Listed]:
    """By the names that it lists. Each checksum must be of the hash that is `asked`, if one is."""
    listed: dict[str, Listed] = {}
    for entry in _entries(manifest):
        where = f"{manifest}, line {entry.line}"
        name = _name_in(entry.fields, where)
        checksum = _listed(entry.fields, asked, where)
        if listed.setdefault(name, checksum).checksum != checksum.checksum:
            raise RequestError(f"{where}: a second checksum for {name}. Remove the wrong one.")
    if not listed:
        raise RequestError(f"{manifest}: it lists no files. {_REMEDY}")
    return listed
