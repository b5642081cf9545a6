"""Reads users' XML safely, by local names, and writes our own."""

import re
from collections.abc import Iterator
from xml.etree import ElementTree
from xml.etree.ElementTree import Element

from acesconv.errors import RequestError

MAX_DEPTH = 64
_NOT_ALLOWED_IN_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")


class _LocalNameBuilder(ElementTree.TreeBuilder):
    """Drops namespaces and letter case from names, which tools do not agree on."""

    depth = 0

    def start(self, tag: str, attrs: dict[str, str], /) -> Element:
        self.depth += 1
        if self.depth > MAX_DEPTH:
            raise ElementTree.ParseError(f"elements nest deeper than the limit of {MAX_DEPTH}")
        return super().start(_local(tag), {_local(name): value for name, value in attrs.items()})

    def end(self, tag: str, /) -> Element:
        self.depth -= 1
        return super().end(_local(tag))


def _local(name: str) -> str:
    _namespace, _, local_name = name.rpartition("}")
    return local_name.lower()


def without_declaration(text: str, path: str) -> str:
    """Strips the XML declaration, whose encoding no longer applies. Entities are refused, never expanded."""
    if "<!ENTITY" in text:
        raise RequestError(f"{path}: it declares XML entities, which are not expanded. Remove the DOCTYPE.")
    return re.sub(r"\A\s*<\?xml\s[^>]*\?>", "", text)


def parse_xml(text: str, path: str) -> Element:
    """Returns the root element, with lower-case local names throughout."""
    try:
        return ElementTree.fromstring(
            without_declaration(text, path), ElementTree.XMLParser(target=_LocalNameBuilder())
        )
    except ElementTree.ParseError as error:
        raise RequestError(f"{path}: the XML cannot be read ({error}). Export it again.") from error


def descendants(element: Element, *names: str) -> Iterator[Element]:
    return (each for each in element.iter() if each.tag in names)


def add(parent: Element, tag: str, text: str | None = None, **attributes: str) -> Element:
    child = ElementTree.SubElement(parent, tag, attributes)
    child.text = text
    return child


def can_hold(text: str) -> bool:
    """Tells whether the text would be read back from XML unchanged."""
    return not _NOT_ALLOWED_IN_XML.search(text) and "\r" not in text


def serialise(root: Element) -> bytes:
    """Encodes the tree as UTF-8, and escapes the characters that XML cannot hold."""
    ElementTree.indent(root)
    text = ElementTree.tostring(root, "unicode")
    text = _NOT_ALLOWED_IN_XML.sub(lambda match: match[0].encode("unicode_escape").decode(), text)
    return f'<?xml version="1.0" encoding="UTF-8"?>\n{text}\n'.encode()
