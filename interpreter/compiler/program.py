"""A compiled program: the compiler's face to the command line and the test runner."""

from collections.abc import Callable, Iterable
from contextlib import suppress
from functools import cached_property, partial
from pathlib import Path

from ..diagnostics import CedantError, Diagnostic, Source, Span
from ..syntax import parse, tree
from . import limits
from .context.scope import Scope
from .context.world import World, Worlds
from .contracts.programme import compiled_programme
from .contracts.statements import ContractRun, compiled_contract, top_level_guard
from .errors import each_of, in_order
from .expressions import definitions, suffixes
from .expressions.built_ins import BUILT_INS
from .expressions.conditions import map_shown, numbers_of, shown
from .expressions.lints import is_read, unread
from .expressions.misreadings import pointed_thousands
from .expressions.statistics import refuse_random
from .fits import NamedFit, named_fits
from .names.declarations import Declaration, Declarations, Role
from .names.programmes import members
from .names.references import Level, References, View, unchangeable
from .names.resolver import Resolver
from .records import (
    CompiledContract,
    CompiledCover,
    CompiledProgramme,
    CompiledReport,
    CompiledTest,
    DataSource,
    Override,
    Step,
)
from .session import Compilation
from .testing import blocks
from .testing.free_inputs import Opening, opening
from .values.located import Located, Origin, sound
from .values.values import Value


def has_figures(statements: Iterable[tree.Statement]) -> bool:
    """Without a report, contract or clause, a file is a model for others to read."""
    return any(isinstance(s, tree.Report | tree.Contract | tree.Clause) for s in statements)


def compile_program(source: Source, changes: Iterable[Override] = ()) -> "CompiledProgram":
    """Parses and checks a whole file. Raises `CedantError` with every error found."""
    return compile_module(parse(source), changes)


def compile_module(
    module: tree.Module, changes: Iterable[Override] = (), imported: Iterable[tree.Module] = ()
) -> "CompiledProgram":
    """The same from a syntax tree. Each of `imported` stands in for the file it was read from."""
    uses = References(Declarations(), BUILT_INS)
    with limits.room_to_recurse():
        currency = Resolver(uses, module, imported).importer.currency
        session = Compilation(uses.names)
    errors, uses.errors = uses.errors, []
    base = Worlds(uses.names).base
    program = CompiledProgram(
        module, currency.currency if currency else "", uses, session, base, base
    )
    try:
        program = program.changed(changes)
        program.check()
    except CedantError as error:
        errors += error.diagnostics
    if errors:
        errors = in_order(errors)
        if len(errors) > limits.ERRORS:
            errors[limits.ERRORS :] = [Diagnostic(f"Stopped after {limits.ERRORS} errors")]
        raise CedantError(*errors)
    return program


class CompiledProgram:
    """Every property is compiled when first read, and may raise `CedantError` after `changed`."""

    def __init__(
        self,
        module: tree.Module,
        currency: str,
        uses: References,
        session: Compilation,
        base: World,
        world: World,
        changes: tuple[Override, ...] = (),
    ) -> None:
        self._changes = changes
        self.module = module
        self.currency = currency
        """The program's currency sign, or ""."""
        self._uses, self._session, self._base, self._world = uses, session, base, world
        self._names = uses.names

    def changed(self, changes: Iterable[Override]) -> "CompiledProgram":
        """The same program under `with` and `given` changes. Cheap enough for a sweep."""
        world, changes = self._world, tuple(changes)
        for change in changes:
            world = self._session.finished(partial(self._changed, world, change))
        self._session.programs.add(world)
        return CompiledProgram(
            self.module,
            self.currency,
            self._uses,
            self._session,
            self._base,
            world,
            self._changes + changes,
        )

    def _changed(self, world: World, change: Override) -> World:
        span = change.span or Span(Source("a change", change.name), 0, len(change.name))
        name = self._declaration(tree.Name(span, change.name))
        if has_figures(self._names.statements) and not is_read(name, self._names):
            self._session.warn(unread(name, "Change a term that a clause or a report reads."))
        if isinstance(change.value, tree.Expression):
            self._check_currency(change.value)
            self._resolve(change.value, {})
            term = self._scope(self._base).term(change.value)
        else:
            term = Located(change.value, Origin(span))
        return world.changed(*suffixes.alteration(name, term, change.given, self._scope(world)))

    def _check_currency(self, value: tree.Expression) -> None:
        for number in value.walk() if self.currency else ():
            if isinstance(number, tree.Number) and number.currency not in ("", self.currency):
                raise Origin(number.span).error(
                    "a program can have only one currency",
                    f"the file is in {self.currency}",
                    f"State this in {self.currency}.",
                )

    def check(self) -> None:
        """Compiles every statement, and raises all the errors together."""
        session, world = self._session, self._world
        for warning in pointed_thousands(self.statements):
            session.warn(warning)
        values = [
            partial(session.finished, partial(definitions.top_level, name, session, world))
            for name in self._declared(tree.Definition, tree.Draw)
        ]
        own = partial(session.finished, partial(top_level_guard, self._scope(world)))
        words = ("contracts", "programmes", "reports", "tests")
        parts = [partial(getattr, self, part) for part in words]
        tasks: list[Callable[[], object]] = [*values, own, *parts]
        each_of(tasks)

    @property
    def warnings(self) -> tuple[Diagnostic, ...]:
        """Those of every program that `changed` has made from the same file, each place once."""
        return tuple(in_order(self._session.warnings.values()))

    @property
    def own_warnings(self) -> tuple[Diagnostic, ...]:
        """The same, with each `warn` decided on this program's terms alone."""
        is_mixed = self._session.has_warned_of_terms and len(self._session.programs) > 1
        return self._warnings_afresh if is_mixed else self.warnings

    @cached_property
    def _warnings_afresh(self) -> tuple[Diagnostic, ...]:
        fresh = self._afresh(Worlds(self._names))
        with suppress(CedantError):  # It is told where the part at fault is asked for.
            fresh.check()
        return fresh.warnings

    def _afresh(self, worlds: Worlds) -> "CompiledProgram":
        """The same program, with nothing compiled yet."""
        session, base = Compilation(self._names), worlds.base
        unchanged = CompiledProgram(self.module, self.currency, self._uses, session, base, base)
        return unchanged.changed(self._changes)

    @property
    def data(self) -> tuple[DataSource, ...]:
        """The data files read so far."""
        return tuple(self._session.data.values())

    @cached_property
    def fits(self) -> tuple[NamedFit, ...]:
        """Those that the top-level definitions and draws make."""
        names = self._declared(tree.Definition, tree.Draw) if self._session.fits else ()
        return self._session.finished(lambda: named_fits(names, self._session, self._world))

    @property
    def sources(self) -> tuple[Source, ...]:
        """The program's own text, then the files that it imports, without the standard library."""
        return tuple(s for s in self._names.sources if s not in self._names.libraries)

    @property
    def files(self) -> tuple[Path, ...]:
        """Every file read so far, which no output may replace."""
        paths = [*(source.path for source in self.sources), *(each.path for each in self.data)]
        return tuple(dict.fromkeys(filter(None, paths)))

    @cached_property
    def reports(self) -> tuple[CompiledReport, ...]:
        statements = [s for s in self.module.statements if isinstance(s, tree.Report)]
        return each_of(partial(self._report, s.name.name, s.value) for s in statements)

    @cached_property
    def contracts(self) -> tuple[CompiledContract, ...]:
        """Every contract block, imported ones too, then the file's own if it has any clause."""
        return self._contracts(self._world)

    @cached_property
    def programmes(self) -> tuple[CompiledProgramme, ...]:
        """Every programme, imported ones too."""
        return self._programmes(self._world, lambda: self.contracts)

    @cached_property
    def tests(self) -> tuple[CompiledTest, ...]:
        return each_of(
            partial(self._test, s) for s in self.module.statements if isinstance(s, tree.Test)
        )

    @property
    def names(self) -> tuple[str, ...]:
        """The top-level definitions and draws, in order."""
        return tuple(name.name for name in self._declared(tree.Definition, tree.Draw))

    @property
    def draws(self) -> tuple[str, ...]:
        """Those of `names` that are drawn with `~`."""
        return tuple(name.name for name in self._declared(tree.Draw))

    @property
    def statements(self) -> tuple[tree.Statement, ...]:
        """The top level, with the statements of each imported file but not the standard library."""
        names = self._names
        return tuple(s for s in names.statements if s.span.source not in names.libraries)

    @property
    def in_use(self) -> frozenset[str]:
        """The top-level names that some contract or report rests on."""
        names = self._names
        reports = (s.value for s in self.module.statements if isinstance(s, tree.Report))
        read = [name for report in reports for name in names.mentioned(report)]
        reached = names.reach([*self._declared(tree.Contract), names.own, *read])
        return frozenset(word for word, name in names.top.items() if name in reached)

    def opening(self) -> Opening[CompiledCover]:
        """The contracts and programmes for any outcome."""

        def compiled(scope: Scope) -> CompiledCover:
            contracts = self._contracts(scope.world)
            return CompiledCover(contracts, self._programmes(scope.world, lambda: contracts))

        own = [self._names.own] if self._session.own.clauses else []
        return opening(self._scope(self._world), compiled, [*self._declared(tree.Contract), *own])

    def steps_in(self, span: Span) -> tuple[CompiledTest, list[Step]]:
        """The test at this place, compiled alone, and each clause in each scenario it states."""
        (test,) = (s for s in self.module.statements if isinstance(s, tree.Test) and s.span == span)
        worlds = Worlds(self._names)
        compiled = self._afresh(worlds)._test(test)
        runs = [run for w in worlds for run in w.memo.values() if isinstance(run, ContractRun)]
        return compiled, [step for run in runs for step in run.steps]

    def value_of(self, name: str) -> Value:
        span = Span(Source("a name", name), 0, len(name))
        declared, session = self._declaration(tree.Name(span, name)), self._session
        return session.finished(lambda: definitions.top_level(declared, session, self._world))

    def evaluate(self, expression: tree.Expression) -> Value:
        """Compiles an expression as if it stood at the end of the file. It may be random."""
        return self._evaluate(self._scope(self._world), expression)

    def report(self, name: str, expression: tree.Expression) -> CompiledReport:
        """Compiles an expression as a further report."""
        self._resolve(expression, {})
        return self._report(name, expression)

    def _declared(
        self, *forms: type[tree.Definition | tree.Draw | tree.Contract | tree.Programme]
    ) -> list[Declaration]:
        names = self._names
        found = [s for s in names.statements if isinstance(s, forms)]
        return [names.meaning[s.name] for s in found if s.span.source not in names.libraries]

    def _declaration(self, name: tree.Name) -> Declaration:
        found = self._names.subject.get(name.name) or self._names.top.get(name.name)
        if found is None or found.role is not Role.VALUE:
            raise CedantError(unchangeable(name, self._names))
        return found

    def _scope(self, world: World) -> Scope:
        own = self._session.own
        return Scope(self._session, world, own.root, own.end)

    def _resolve(self, expression: tree.Expression, local: dict[str, Declaration]) -> None:
        uses = self._uses
        with limits.room_to_recurse():
            uses.resolve(expression, View((Level(self._names.top, {}), Level(local, {}))))
        uses.resolve_changes()
        errors, uses.errors = uses.errors, []
        if errors:
            raise CedantError(*errors)

    def _evaluate(self, scope: Scope, expression: tree.Expression) -> Value:
        local = {name.name: name for name in scope.frame.definitions} if scope.frame else {}
        self._resolve(expression, local)
        return self._session.finished(lambda: scope.value(expression))

    def _report(self, name: str, expression: tree.Expression) -> CompiledReport:
        scope = self._scope(self._world)

        def work() -> CompiledReport:
            value = map_shown(shown(scope.term(expression)), top_level_guard(scope))
            return CompiledReport(name, expression.span, value)

        report = self._session.finished(work)
        nodes = [sound(number.node) for number in numbers_of(report.value)]
        hint = "Report a statistic of it, such as `E[...]`, or state the outcome with `given`."
        refuse_random(nodes, scope.origin(expression), f"the report `{name}` is random", hint)
        return report

    def _contracts(self, world: World) -> tuple[CompiledContract, ...]:
        session = self._session

        def record(contract: Declaration) -> CompiledContract:
            return session.finished(
                lambda: compiled_contract(session.layout(contract), session, world)
            )

        own = [self._names.own] if session.own.clauses else []
        return each_of(partial(record, name) for name in [*self._declared(tree.Contract), *own])

    def _programmes(
        self, world: World, contracts: Callable[[], tuple[CompiledContract, ...]]
    ) -> tuple[CompiledProgramme, ...]:
        def record(programme: Declaration) -> CompiledProgramme:
            members(programme, self._names)  # Its own mistakes are told even if a contract has one.
            work = partial(compiled_programme, programme, self._scope(world), contracts())
            return self._session.finished(work)

        return each_of(partial(record, name) for name in self._declared(tree.Programme))

    def _test(self, test: tree.Test) -> CompiledTest:
        finished = self._session.finished
        lines, scope = finished(lambda: blocks.lines(test, self._scope(self._world)))
        expectations = each_of(
            partial(finished, partial(blocks.expectation, *line)) for line in lines
        )
        evaluate, under_test = partial(self._evaluate, scope), partial(self._contracts, scope.world)
        programmes = partial(self._programmes, scope.world, under_test)
        return CompiledTest(test.title, test.span, expectations, evaluate, under_test, programmes)
