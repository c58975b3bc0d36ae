"""Runs the tests on each mutant, and finds a scenario for each that they all let pass."""

from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from enum import Enum, auto
from typing import NamedTuple

from ...compiler.program import CompiledProgram, compile_module
from ...compiler.records import CompiledTest, Expectation, Override
from ...diagnostics import CedantError, Span
from ...engines import Solver
from ...graph.walk import is_figure, walk
from ..diff.records import Witness
from ..diff.witnesses import telling, witness
from ..diff.wordings import Wordings
from ..runner import run_test
from ..scenarios.always import plainly_holds
from ..scenarios.search import awkwardness
from ..scenarios.shrink import shrunk
from ..scenarios.words import literal
from ..verdict import Verdict
from .mutants import Mutant, mutants
from .suite import Suite


class Survivor(NamedTuple):
    """A change that no test noticed. `catch` holds the lines of a test that would, if any."""

    span: Span
    change: str
    catch: tuple[str, ...]
    witness: Witness | None
    scenarios: int


class Mutation(NamedTuple):
    """`harmless` changes are proved to alter no payment; `refused` ones do not compile."""

    survivors: tuple[Survivor, ...]
    noticed: int
    harmless: int
    refused: int


class _Fate(Enum):
    NOTICED = auto()
    HARMLESS = auto()
    REFUSED = auto()


def mutate(
    suite: Suite,
    solver: Solver,
    changes: Sequence[Override] = (),
    progress: Callable[[int, int], None] | None = None,
) -> Mutation:
    """The tests must pass to begin with. `changes` are those the programs were made with."""
    groups = [(group, programs) for module, programs in suite.files() for group in mutants(module)]
    survivors, fates = [], Counter[_Fate]()
    for done, (group, programs) in enumerate(groups, 1):
        for mutant in group:
            fate = _fate(mutant, programs, suite, solver, changes)
            if isinstance(fate, Survivor):
                survivors.append(fate)
                break
            fates[fate] += 1
        if progress is not None:
            progress(done, len(groups))
    return Mutation(tuple(survivors), *(fates[fate] for fate in _Fate))


def _fate(
    mutant: Mutant,
    programs: list[CompiledProgram],
    suite: Suite,
    solver: Solver,
    changes: Sequence[Override],
) -> _Fate | Survivor:
    def mutated(program: CompiledProgram) -> CompiledProgram:
        if program.module.source.identity == mutant.module.source.identity:
            return compile_module(mutant.module, changes)
        return compile_module(program.module, changes, [mutant.module])

    try:
        changed = list(map(mutated, programs))
    except CedantError:
        return _Fate.REFUSED
    singles = [single for program in changed for single in _singles(suite.tests(program))]

    def is_noticed(slow: bool) -> bool:
        tests = (test for test in singles if _is_slow(test.expectations[0]) == slow)
        return not all(_passes(test, solver) for test in tests)

    if is_noticed(slow=False):
        return _Fate.NOTICED
    is_proved, tried = True, 0
    for old, new in zip(programs, changed, strict=True):
        try:
            wordings = Wordings(old, new, solver, any_one=True)
            found, undecided = wordings.found, wordings.undecided
        except CedantError:  # The file leaves to its tests a model that its clauses need.
            is_proved = False
            continue
        if found and is_noticed(slow=True):
            return _Fate.NOTICED
        if found:
            pair = min(telling(found), key=lambda pair: awkwardness(wordings.space, found[pair]))
            scenario = shrunk(wordings.space, found[pair], pair.differs)
            shown = witness(wordings.space, scenario, [pair], with_bands=False)
            return Survivor(
                mutant.span, mutant.change, _catch(shown), shown, wordings.decision.tried
            )
        if undecided:
            is_proved, tried = False, tried + wordings.decision.tried
    if is_proved:
        return _Fate.HARMLESS
    if is_noticed(slow=True):
        return _Fate.NOTICED
    return Survivor(mutant.span, mutant.change, (), None, tried)


def _passes(test: CompiledTest, solver: Solver) -> bool:
    (expectation,) = test.expectations
    with suppress(CedantError):
        if expectation.always and not expectation.within and plainly_holds(expectation, solver):
            return True
    return run_test(test, solver).verdict is Verdict.PASSED


def _singles(tests: Sequence[CompiledTest]) -> Iterator[CompiledTest]:
    return (test._replace(expectations=(one,)) for test in tests for one in test.expectations)


def _is_slow(expectation: Expectation) -> bool:
    return expectation.always or any(map(is_figure, walk(expectation.condition.node)))


def _catch(shown: Witness) -> tuple[str, ...]:
    """A test that the wording passes as it stands, and fails once it is changed."""
    account, paid, _ = shown.payments[0]
    if paid is None or shown.unstated:
        return ()
    year = f" in year {shown.year}" if shown.year > 1 else ""
    return *shown.given, f"expect {account} == {literal(paid, digits=12)}{year}"
