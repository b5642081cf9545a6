"""The shots of a .cc, .ccc or .cdl file."""

from collections.abc import Iterable
from xml.etree.ElementTree import Element

from acesconv.errors import RequestError
from acesconv.looks.cdl.shot import Shot
from acesconv.looks.cdl.xml import read_cdl
from acesconv.tables.xml import descendants, parse_xml


def _holds_a_grade(element: Element) -> bool:
    """ASC_CC_XML is a reference when it is empty, and a wrapper when it holds a ColorCorrection."""
    return element.tag == "colorcorrection" or (len(element) > 0 and element.find("colorcorrection") is None)


def _corrections(root: Element, path: str) -> dict[Element, Shot]:
    shots = {}
    for number, element in enumerate(descendants(root, "colorcorrection", "asc_cc_xml"), 1):
        if _holds_a_grade(element):
            where = f"{path}, grade {element.get('id') or number}"
            shot = shots[element] = Shot(where, [element.get("id", "").strip()])
            try:
                shot.cdl = read_cdl(element, where)
            except RequestError as error:
                shot.spoil(str(error))
    return shots


def _strays(root: Element, corrections: Iterable[Element], path: str) -> list[Shot]:
    inside = {each for element in corrections for each in element.iter()}
    if all(each in inside for each in descendants(root, "slope", "offset", "power", "saturation")):
        return []
    return [Shot(path, error=f"{path}: a grade stands outside any ColorCorrection. Export it as .cc, .ccc or .cdl.")]


def collection_shots(text: str, path: str) -> list[Shot]:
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
                    unresolved.append(Shot(f"{path}, reference to {reference!r} in another file", [reference, *media]))
    return [*shots.values(), *unresolved, *_strays(root, shots, path)]
