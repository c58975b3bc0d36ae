"""A contract's statements in order, with every wording put in place.

No clause is conditional, so the layout is the same under any change. A position in it therefore
names the same point of the contract in every world.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

from ...diagnostics import Diagnostic, Span
from ...syntax import tree
from .. import limits
from ..accounts import OPENING
from ..names.declarations import Declaration, Declarations
from ..values.values import Reference


class Block(Reference):
    """A contract's body, or one application of a wording in it."""

    noun = "a contract"
    hint = "Name one of its accounts or definitions after a dot, as in `XL.ceded_loss`."

    def __init__(self, layout: InlinedContract, declaration: Declaration) -> None:
        self.layout = layout
        self.declaration = declaration
        self.parent: Block | None = None
        self.apply: tree.Apply | None = None
        self.prefix = ""
        """Qualifies its private names: "fire." """
        self.caller: Span | None = None
        """For a wording of the standard library, the user's own `apply`."""
        self.positions: dict[tree.SyntaxNode, int] = {}
        self.applied: dict[tree.SyntaxNode, Block] = {}

    @property
    def applied_at(self) -> tuple[Span, ...]:
        return (*self.parent.applied_at, self.apply.span) if self.parent and self.apply else ()

    @property
    def applied_labels(self) -> tuple[str | None, ...]:
        return (*self.parent.applied_labels, self.apply.label) if self.parent and self.apply else ()

    def path(self, name: str) -> str:
        """One of its names as the top level would write it: "XL.fire.target"."""
        contract = self.layout.contract.name
        return f"{contract}.{self.prefix}{name}" if contract else self.prefix + name

    def balance(self, name: str) -> str:
        """The key in the ledger of one of its `account` names."""
        found = self.declaration.members.get(name)
        statement = found and found.statement
        if isinstance(statement, tree.Account) and statement.name.name != name:
            return OPENING + self.prefix + statement.name.name
        return self.prefix + name


class InlinedStatement(NamedTuple):
    statement: tree.Statement
    block: Block


class InlinedContract:
    def __init__(
        self, contract: Declaration, body: Sequence[tree.Statement], names: Declarations
    ) -> None:
        self.contract = contract
        self.entries: list[InlinedStatement] = []
        self.root = Block(self, contract)
        self._names = names
        self._place(body, self.root)
        clauses = [at for at, e in enumerate(self.entries) if isinstance(e.statement, tree.Clause)]
        self.clauses = range(clauses[0], clauses[-1] + 1) if clauses else range(0)
        """From the first clause to the last."""

    @property
    def end(self) -> int:
        return len(self.entries)

    def _place(self, body: Sequence[tree.Statement], block: Block) -> None:
        uses: Counter[str] = Counter()
        for statement in body:
            block.positions[statement] = self.end
            self.entries.append(InlinedStatement(statement, block))
            if isinstance(statement, tree.Apply):
                word = (statement.alias or statement.name).name
                uses[word] += 1
                self._apply(statement, block, word if uses[word] == 1 else f"{word}#{uses[word]}")

    def _apply(self, apply: tree.Apply, parent: Block, word: str) -> None:
        wording = self._names.meaning.get(apply.name)
        if wording is None or not isinstance(wording.statement, tree.Wording):
            return
        if self.end > limits.STATEMENTS or len(parent.applied_at) > limits.WORDING_DEPTH:
            title = (
                f"the wordings expand beyond the limit of {limits.STATEMENTS:,} statements, "
                f"{limits.WORDING_DEPTH} deep"
            )
            raise limits.TooLarge(Diagnostic(title, (*parent.applied_at, apply.span)[0]))
        block = parent.applied[apply] = Block(self, wording)
        block.parent, block.apply, block.prefix = parent, apply, f"{parent.prefix}{word}."
        if wording.statement.span.source in self._names.libraries:
            block.caller = parent.caller or apply.span
        self._place(wording.statement.body, block)
