"""Reads and writes grades as XML: .cc, .ccc and .cdl files, and the same nodes inside an AMF."""

from collections.abc import Iterable, Sequence
from xml.etree.ElementTree import Element

from acesconv.errors import RequestError
from acesconv.looks.cdl.grade import Cdl, GradedShot, read_saturation, read_triple
from acesconv.tables.xml import add, descendants, parse_xml, serialise

NAMESPACE = "urn:ASC:CDL:v1.01"
_SOP_PARTS = ("slope", "offset", "power")


def _node_texts(element: Element, wrappers: Sequence[str], names: Sequence[str], where: str) -> dict[str, str]:
    """Returns the text of each of a node's parts, by name. A node must be complete or absent."""
    if not list(descendants(element, *wrappers, *names)):
        return {}
    texts = {}
    for name in names:
        found = list(descendants(element, name))
        if len(found) != 1:
            raise RequestError(f"{where}: {len(found)} {name.title()} elements, not one. Export the grade again.")
        texts[name] = "".join(found[0].itertext()).strip()
    return texts


def read_cdl(element: Element, where: str) -> Cdl | None:
    """Reads the grade under this element, or returns None if there is no part of one."""
    sop = _node_texts(element, ("sopnode", "asc_sop"), _SOP_PARTS, where)
    sat = _node_texts(element, ("satnode", "asc_sat"), ("saturation",), where)
    if not sop and not sat:
        return None
    cdl = Cdl()
    if sat:
        cdl = Cdl(saturation=read_saturation(sat["saturation"], f"{where}: Saturation"))
    if sop:
        slope, offset, power = (read_triple(sop[name], f"{where}: {name.title()}") for name in _SOP_PARTS)
        cdl = Cdl(slope, offset, power, cdl.saturation)
    return cdl.checked(where)


def add_cdl(parent: Element, cdl: Cdl, prefix: str = "") -> None:
    sop = add(parent, f"{prefix}SOPNode")
    for name, numbers in (("Slope", cdl.slope), ("Offset", cdl.offset), ("Power", cdl.power)):
        add(sop, prefix + name, " ".join(map(_decimal, numbers)))
    sat = add(parent, f"{prefix}SatNode")
    add(sat, f"{prefix}Saturation", _decimal(cdl.saturation))


def _decimal(number: float) -> str:
    """Formats a number without an exponent, as the schema requires."""
    if "e" in repr(number):
        return f"{number:.20f}".rstrip("0").rstrip(".")
    return repr(number)


def cdl_file(grades: Sequence[tuple[str, Cdl]], collection: bool) -> bytes:
    """Writes the grades as a .ccc collection, each under its id, or the one grade as a .cc."""
    root = Element("ColorCorrectionCollection", xmlns=NAMESPACE)
    for name, cdl in grades:
        add_cdl(add(root, "ColorCorrection", id=name), cdl)
    if not collection:
        root = root[0]
        root.set("xmlns", NAMESPACE)
    return serialise(root)


def decision_list(name: str, cdl: Cdl) -> bytes:
    """Writes one grade as a .cdl."""
    root = Element("ColorDecisionList", xmlns=NAMESPACE)
    add_cdl(add(add(root, "ColorDecision"), "ColorCorrection", id=name), cdl)
    return serialise(root)


def _holds_a_grade(element: Element) -> bool:
    """Tells a grade from an ASC_CC_XML that is an empty reference, or only wraps a ColorCorrection."""
    return element.tag == "colorcorrection" or (len(element) > 0 and element.find("colorcorrection") is None)


def _corrections(root: Element, path: str) -> dict[Element, GradedShot]:
    shots = {}
    for number, element in enumerate(descendants(root, "colorcorrection", "asc_cc_xml"), 1):
        if _holds_a_grade(element):
            where = f"{path}, grade {element.get('id') or number}"
            shot = shots[element] = GradedShot(where, [element.get("id", "").strip()])
            try:
                shot.cdl = read_cdl(element, where)
            except RequestError as error:
                shot.record_error(str(error))
    return shots


def _misplaced_grades(root: Element, corrections: Iterable[Element], path: str) -> list[GradedShot]:
    inside = {each for element in corrections for each in element.iter()}
    if all(each in inside for each in descendants(root, "slope", "offset", "power", "saturation")):
        return []
    return [
        GradedShot(path, error=f"{path}: a grade stands outside any ColorCorrection. Export it as .cc, .ccc or .cdl.")
    ]


def collection_shots(text: str, path: str) -> list[GradedShot]:
    root = parse_xml(text, path)
    shots = _corrections(root, path)
    by_id = {shot.names[0]: shot for shot in shots.values()}
    unresolved = []
    for decision in descendants(root, "colordecision"):
        media = [each.get("ref", "") for each in decision.iter("mediaref")]
        for child in decision.iter():
            reference = child.get("ref")
            if child in shots:
                shots[child].names += media
            elif reference and child.tag in ("colorcorrectionref", "asc_cc_xml"):
                if reference in by_id:
                    by_id[reference].names += media
                else:
                    unresolved.append(
                        GradedShot(f"{path}, reference to {reference!r} in another file", [reference, *media])
                    )
    return [*shots.values(), *unresolved, *_misplaced_grades(root, shots, path)]
