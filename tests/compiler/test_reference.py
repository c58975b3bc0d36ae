"""The examples in the language reference are whole files, and pass their own tests."""

import re
from pathlib import Path

import pytest
from compiled import program

from cedant.engines import Solver
from cedant.review.runner import run_test
from cedant.review.verdict import Verdict

DOCS = Path(__file__).parents[2] / "docs"
PAGES = ("language.md", "market-clauses.md", "cash-flow.md", "capital-and-rating.md")
TEXT = "".join((DOCS / page).read_text(encoding="utf-8") for page in PAGES)
EXAMPLES = re.findall(r"^```cedant\n(.*?)^```", TEXT, re.DOTALL | re.MULTILINE)


@pytest.mark.parametrize("text", EXAMPLES, ids=lambda text: re.search('test "(.*?)"', text)[1])
def test_example(text):
    example = program(text)
    assert example.warnings == ()
    assert {run_test(test, Solver()).verdict for test in example.tests} == {Verdict.PASSED}
