"""A compiled program: the compiler's face to the command line and the test runner."""

from collections.abc import Iterable

from ..diagnostics import Diagnostic, Source
from ..syntax import tree
from .records import Change, Contract, Report, Test
from .values import Value


def compile_program(source: Source, changes: Iterable[Change] = ()) -> "Program":
    """Parses and checks a whole file. Raises `CedantError` with every error found."""
    raise NotImplementedError


class Program:
    """Every property is compiled when first read, and may raise `CedantError` after `changed`."""

    module: tree.Module
    warnings: tuple[Diagnostic, ...]
    currency: str
    """The program's currency sign, or ""."""

    def changed(self, changes: Iterable[Change]) -> "Program":
        """The same program under `with` and `given` changes. Cheap enough for a sweep."""
        raise NotImplementedError

    @property
    def reports(self) -> tuple[Report, ...]:
        raise NotImplementedError

    @property
    def contracts(self) -> tuple[Contract, ...]:
        """Every contract block, imported ones too, then the file's own if it has any clause."""
        raise NotImplementedError

    @property
    def tests(self) -> tuple[Test, ...]:
        raise NotImplementedError

    @property
    def names(self) -> tuple[str, ...]:
        """The top-level definitions and draws, in order."""
        raise NotImplementedError

    @property
    def draws(self) -> tuple[str, ...]:
        """Those of `names` that are drawn with `~`."""
        raise NotImplementedError

    def value_of(self, name: str) -> Value:
        raise NotImplementedError

    def evaluate(self, expression: tree.Expression) -> Value:
        """Compiles an expression as if it stood at the end of the file. It may be random."""
        raise NotImplementedError

    def report(self, name: str, expression: tree.Expression) -> Report:
        """Compiles an expression as a further report."""
        raise NotImplementedError
