"""Runs the LALR tables, building the tree as it goes."""

from typing import Any

from ..diagnostics import CedantError, Diagnostic, Source, Span
from .builders import builder
from .lexer import Token
from .limits import MAX_DEPTH
from .node import SyntaxNode
from .tables import ABSENT, Production, load

Entry = tuple[Any, int, int]
"""A value on the stack, where its text starts, and the height of its tree."""

Snapshot = tuple[list[int], list[Entry]]


class LalrDriver:
    def __init__(self, source: Source, start: str) -> None:
        self.source = source
        self.tables = load()
        self.states = [self.tables.starts[start]]
        self.entries: list[Entry] = []
        self.final_state = self.tables.ends[start]
        self.end = 0

    def after(
        self,
        terminal: str,
        states: list[int] | None = None,
        reductions: list[Production] | None = None,
    ) -> list[int] | None:
        """The states after taking `terminal`, or None if it cannot be taken. Nothing is built.

        A row of an LALR table is not enough to tell: it serves several contexts at once.
        The rules that would build something on the way are added to `reductions`.
        """
        actions, gotos, rules, _, _ = self.tables
        states = list(states or self.states)
        while (action := actions[states[-1]].get(terminal)) is not None:
            if action >= 0:
                states.append(action)
                return states
            rule = rules[~action]
            if rule.size == 1:
                states[-1] = gotos[states[-2]][rule.origin]
            else:
                del states[len(states) - rule.size :]
                states.append(gotos[states[-1]][rule.origin])
            if reductions is not None and not (rule.transparent and rule.size == 1):
                reductions.append(rule)
            if terminal == "$END" and states[-1] == self.final_state:
                return states
        return None

    def expected(self) -> set[str]:
        return {t for t in self.tables.actions[self.states[-1]] if self.after(t)}

    def take(self, terminal: str, token: Token) -> bool:
        """False, with nothing changed, if the terminal cannot be taken."""
        reductions: list[Production] = []
        if (states := self.after(terminal, None, reductions)) is None:
            return False
        for rule in reductions:
            self._reduce(rule)
        self.states = states
        if terminal != "$END":
            self.entries.append((token, token.start, 0))
            self.end = token.end
        return True

    def _reduce(self, rule: Production) -> None:
        first = len(self.entries) - rule.size
        parts = self.entries[first:]
        del self.entries[first:]
        children: list[Any] = []
        for pick in rule.picks:
            if pick == ABSENT:
                children.append(None)
            elif pick not in rule.spliced:
                children.append(parts[pick][0])
            elif children:
                children += parts[pick][0]
            else:
                children = parts[pick][0]  # Growing a list in place keeps long ones linear.
        start = parts[0][1] if parts else self.end
        height = max([part[2] for part in parts], default=0)
        value: Any = children
        if rule.builder:
            value = builder(rule.builder)(Span(self.source, start, self.end), *children)
            height += isinstance(value, SyntaxNode)
            if height > MAX_DEPTH:
                raise CedantError(_too_deep(Span(self.source, start, self.end)))
        self.entries.append((value, start, height))

    @property
    def result(self) -> Any:
        return self.entries[-1][0]

    def snapshot(self) -> Snapshot:
        return self.states.copy(), self.entries.copy()

    def restore(self, snapshot: Snapshot) -> None:
        self.states, self.entries = snapshot[0].copy(), snapshot[1].copy()


def _too_deep(span: Span) -> Diagnostic:
    return Diagnostic(
        f"This expression is more than the limit of {MAX_DEPTH} operations deep",
        span,
        hint="Name some of its parts, or add up a list with `sum([...])`.",
    )
