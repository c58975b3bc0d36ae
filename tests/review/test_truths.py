"""True statements of the kind that a contract's author makes, in `truths/`, are mostly proved."""

from pathlib import Path

from cedant.compiler.program import compile_program
from cedant.engines import Solver
from cedant.graph import build
from cedant.review.scenarios.decide import proofs
from cedant.review.scenarios.opening import open_up
from cedant.review.scenarios.search import ScenarioSearch
from cedant.syntax import read_source

LEAST_PROVED = 97


def is_proved(expectation, solver):
    space = open_up([expectation.opening()], lambda found: [found[0].node], solver, 1).space
    return bool(proofs(space, {0: (space.roots[0], build.ONE)}, ScenarioSearch(space, [])))


def test_a_hundred_true_statements():
    files, solver = sorted(Path(__file__).with_name("truths").glob("*.cede")), Solver()
    tests = [test for file in files for test in compile_program(read_source(str(file))).tests]
    statements = [expectation for test in tests for expectation in test.expectations]
    unproved = [each.span.text for each in statements if not is_proved(each, solver)]
    assert len(statements) == 100
    assert len(statements) - len(unproved) >= LEAST_PROVED, unproved
