"""The outcomes of tests in the JUnit XML that build servers read."""

from collections import Counter
from collections.abc import Sequence
from xml.etree.ElementTree import Element, SubElement, indent, tostring

from ..review.runner import Outcome
from ..review.verdict import Verdict
from .console import visible
from .outcomes import problems


def junit_xml(outcomes: Sequence[Outcome]) -> bytes:
    """A suite for each file. JUnit has no `undecided`, so that is a failure of that type."""
    root = Element("testsuites", name="cedant", attrib=_totals(outcomes))
    for file in dict.fromkeys(outcome.file for outcome in outcomes):
        its = [outcome for outcome in outcomes if outcome.file == file]
        suite = SubElement(root, "testsuite", _totals(its), name=visible(file))
        suite.extend(map(_case, its))
    indent(root)
    xml: bytes = tostring(root, encoding="utf-8", xml_declaration=True)
    return xml + b"\n"


def _totals(outcomes: Sequence[Outcome]) -> dict[str, str]:
    counts = Counter(outcome.verdict for outcome in outcomes)
    return {
        "tests": str(len(outcomes)),
        "failures": str(counts[Verdict.FAILED] + counts[Verdict.UNDECIDED]),
        "errors": str(counts[Verdict.ERRORED]),
        "time": f"{sum(outcome.seconds for outcome in outcomes):.3f}",
    }


def _case(outcome: Outcome) -> Element:
    file, name = visible(outcome.file), "check" if outcome.title is None else visible(outcome.title)
    case = Element("testcase", name=name, classname=file, file=file, time=f"{outcome.seconds:.3f}")
    if outcome.line:
        case.set("line", str(outcome.line))
    if outcome.errors:
        tag, message = "error", outcome.errors[0].title
    elif outcome.verdict is not Verdict.PASSED:
        tag = "failure"
        message = next(c.span.text for c in outcome.checks if c.verdict is outcome.verdict)
    else:
        return case
    SubElement(case, tag, type=outcome.verdict, message=visible(message)).text = problems(outcome)
    return case
