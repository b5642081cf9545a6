"""A grade as XML: .cc, .ccc and .cdl files, and the same nodes inside an AMF."""

from collections.abc import Sequence
from xml.etree.ElementTree import Element

from acesconv.errors import RequestError
from acesconv.looks.cdl.grade import Cdl, read_saturation, read_triple
from acesconv.tables.xml import add, descendants, serialise

NAMESPACE = "urn:ASC:CDL:v1.01"
_NODES = {("sopnode", "asc_sop"): ("slope", "offset", "power"), ("satnode", "asc_sat"): ("saturation",)}


def read_cdl(element: Element, where: str) -> Cdl | None:
    """The grade under this element, or None if it holds no part of one."""
    texts: dict[str, str] = {}
    for wrappers, names in _NODES.items():
        if not list(descendants(element, *wrappers, *names)):
            continue
        for name in names:
            found = list(descendants(element, name))
            if len(found) != 1:
                raise RequestError(f"{where}: {len(found)} {name.title()} elements, not one. Export the grade again.")
            texts[name] = "".join(found[0].itertext()).strip()
    if not texts:
        return None
    saturation = read_saturation(texts.pop("saturation", "1"), f"{where}: Saturation")
    triples = [read_triple(text, f"{where}: {name.title()}") for name, text in texts.items()]
    cdl = Cdl(triples[0], triples[1], triples[2]) if triples else Cdl()
    return cdl._replace(saturation=saturation).checked(where)


def add_cdl(parent: Element, cdl: Cdl, prefix: str = "") -> None:
    sop = add(parent, f"{prefix}SOPNode")
    for name, numbers in (("Slope", cdl.slope), ("Offset", cdl.offset), ("Power", cdl.power)):
        add(sop, prefix + name, " ".join(map(_decimal, numbers)))
    add(add(parent, f"{prefix}SatNode"), f"{prefix}Saturation", _decimal(cdl.saturation))


def _decimal(number: float) -> str:
    """The schema's decimals have no exponent."""
    return f"{number:.20f}".rstrip("0").rstrip(".") if "e" in repr(number) else repr(number)


def cdl_file(grades: Sequence[tuple[str, Cdl]], collection: bool) -> bytes:
    """A .ccc collection of the grades, each under its id; or the one grade as .cc."""
    root = Element("ColorCorrectionCollection", xmlns=NAMESPACE)
    for name, cdl in grades:
        add_cdl(add(root, "ColorCorrection", id=name), cdl)
    if not collection:
        root = root[0]
        root.set("xmlns", NAMESPACE)
    return serialise(root)
