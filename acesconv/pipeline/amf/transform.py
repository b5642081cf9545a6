"""One transform of an AMF's pipeline."""

import base64
import hashlib
import os
import re
from typing import Literal, NamedTuple
from urllib.parse import quote, unquote, urlsplit

from acesconv.errors import RequestError
from acesconv.files.paths import portable_path
from acesconv.looks.cdl.grade import Cdl
from acesconv.tables.text import MAX_LUT_BYTES, read_bytes

ID_PREFIX = "urn:ampas:aces:transformId:"
HASH_URIS = {
    "sha256": "http://www.w3.org/2001/04/xmlenc#sha256",
    "sha1": "http://www.w3.org/2000/09/xmldsig#sha1",
    "md5": "http://www.w3.org/2001/04/xmldsig-more#md5",
}
Role = Literal["input", "look", "output"]
ROLES: tuple[Role, ...] = ("input", "look", "output")


class Digest(NamedTuple):
    algorithm: str
    value: str  # base64 by the schema, but often hex

    @property
    def in_base64(self) -> str:
        is_hex = re.fullmatch("(?i)[0-9a-f]{32}|[0-9a-f]{40}|[0-9a-f]{64}", self.value)
        return base64.b64encode(bytes.fromhex(self.value)).decode() if is_hex else self.value


def file_digest(path: str) -> Digest:
    sha256 = hashlib.sha256(read_bytes(path, MAX_LUT_BYTES)).digest()
    return Digest("sha256", base64.b64encode(sha256).decode())


def address_of(path: str, folder: str) -> str:
    """Returns the address by which an AMF in `folder` names this file."""
    way = portable_path(path, folder)
    if os.path.isabs(way):  # it is on another drive
        return ("file://" if way.startswith("/") else "file:///") + quote(way, "/:", errors="surrogateescape")
    return quote(way, errors="surrogateescape")


def _refuse_another_file(path: str, stated: Digest, amf_path: str) -> None:
    if stated.algorithm not in HASH_URIS:
        raise RequestError(f"{amf_path}: the hash algorithm {stated.algorithm!r} is unknown. Use sha256, sha1 or md5.")
    actual = hashlib.new(stated.algorithm, read_bytes(path, MAX_LUT_BYTES)).digest()
    if stated.in_base64 != base64.b64encode(actual).decode():
        raise RequestError(f"{path}: its hash is not the one in {amf_path}. Get the file that the AMF means.")


class AmfTransform(NamedTuple):
    role: Role
    applied: bool
    description: str = ""
    ids: tuple[str, ...] = ()  # an ACES 1 output has two: the RRT's and the ODT's
    file: str = ""  # an address, as the AMF gives it
    digest: Digest | None = None  # the hash of `file`
    cdl: Cdl | None = None
    cdl_id: str = ""  # picks a grade in `file`
    to_working_space: str = ""  # the IDs around a grade
    from_working_space: str = ""
    for_viewing: bool = False  # a look after workingLocation
    unresolved: str = ""  # a part of it, such as its ODT or working space, that is only a file or a UUID

    @property
    def identifier(self) -> str:
        if self.ids:
            return " + ".join(self.ids)
        return f"CDL {self.cdl.describe()}" if self.cdl else self.file

    @property
    def label(self) -> str:
        name = " + ".join(filter(None, [self.identifier, self.unresolved])) or self.description or "without an ID"
        return " ".join([self.role, "transform", *name.split()])

    def path(self, amf_path: str) -> str:
        """Returns the path of the transform's file.

        The schema wants an address, but some programs write a bare path.
        """
        try:
            address = urlsplit(self.file)
        except ValueError:
            raise RequestError(f"{amf_path}: {self.file!r} is not a file's address. Correct it.") from None
        folder = os.path.dirname(amf_path) or "."
        escaped = address.path if address.scheme == "file" else self.file
        if os.path.splitdrive(escaped[1:])[0].endswith(":"):  # as in file:///D:/looks
            escaped = escaped.removeprefix("/")
        as_address = os.path.join(folder, unquote(escaped, errors="surrogateescape").replace("\0", ""))
        as_written = os.path.join(folder, self.file)
        if os.path.isfile(as_written) and not os.path.isfile(as_address):
            return as_written
        if address.scheme not in ("", "file") or address.netloc not in ("", "localhost"):
            raise RequestError(
                f"{amf_path}: {self.file} is not a local file. Copy it beside the AMF and name it there."
            )
        return as_address

    def local_file(self, amf_path: str) -> str:
        """Returns the path of the transform's file, after checking its hash."""
        path = self.path(amf_path)
        if self.digest:
            _refuse_another_file(path, self.digest, amf_path)
        return path
