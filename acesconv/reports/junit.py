"""JUnit XML, which CI systems show as tests."""

from typing import NamedTuple
from xml.etree.ElementTree import Element

from acesconv.tables.xml import add, serialise


class Case(NamedTuple):
    name: str
    failures: list[str]
    output: list[str]  # remarks that do not fail it
    failure_type: str
    failure_message: str


def junit_xml(suite_name: str, class_name: str, cases: list[Case]) -> bytes:
    totals = {"tests": str(len(cases)), "failures": str(sum(bool(case.failures) for case in cases)), "errors": "0"}
    root = Element("testsuites", totals)
    suite = add(root, "testsuite", None, name=suite_name, **totals)
    for case in cases:
        element = add(suite, "testcase", classname=class_name, name=case.name)
        if case.failures:
            add(element, "failure", "\n".join(case.failures), type=case.failure_type, message=case.failure_message)
        if case.output:
            add(element, "system-out", "\n".join(case.output))
    return serialise(root)
