"""Feeds tokens to the LALR machine: tells keywords from names, and resumes after a mistake."""

from functools import cached_property
from typing import Any

from ..diagnostics import CedantError, Diagnostic, Note, Source, Span
from . import layout, tree
from .lalr import LalrDriver, Snapshot
from .lexer import Token, tokenize
from .limits import MAX_BRACKETS, MAX_ERRORS, MAX_FILE_SIZE
from .numbers import ambiguous_commas, decimal_comma, read_number

_TERMINALS = {"NEWLINE": "_END", ";": "_END", "EOF": "$END"}
_CURRENCIES = "$£€"


def parse(source: Source) -> tree.Module:
    return _Parser(source, "module").module()


def parse_with_terminals(source: Source) -> tuple[tree.Module, dict[Token, str]]:
    """Also what each token was read as: a word is "NAME", or else a keyword that stands for itself.

    The line ends that a statement goes on past are left out.
    """
    parser = _Parser(source, "module")
    return parser.module(), parser.terminals


def machine_before_last_token(source: Source) -> LalrDriver | None:
    """It tells what may stand there. None if the statement in hand has already gone wrong."""
    parser = _Parser(source, "module")
    last = len(parser.tokens) - 2
    parser.read_up_to(last)
    return parser.machine if parser.at == last else None


def parse_expression(source: Source) -> tree.Expression:
    """One expression, or a `then` series, such as the value of a command-line option."""
    expression: tree.Expression = _Parser(source, "fragment").run()
    return expression


class _Parser:
    def __init__(self, source: Source, start: str) -> None:
        if len(source.text) > MAX_FILE_SIZE:
            title = f"`{source.name}` is longer than the limit of {MAX_FILE_SIZE:,} characters"
            raise CedantError(Diagnostic(title))
        self.source = source
        self.fragment = start == "fragment"
        self.tokens = tokenize(source.text)
        self.machine = LalrDriver(source, start)
        self.errors: list[Diagnostic] = []
        self.at = 0
        self.brackets: list[Token] = []
        self.taken: list[tuple[str, Token]] = []
        """The terminals of the statement in hand."""
        self.terminals: dict[Token, str] = {}
        self.start = 0
        self.checkpoint = self.machine.snapshot()
        self.block: tuple[Token, Token, Snapshot] | None = None
        """The open block's first word, its brace, and the checkpoint from before it."""

    def module(self) -> tree.Module:
        whole = Span(self.source, 0, len(self.source.text))
        return tree.Module(whole, self.source, self.run(), self.currency())

    def run(self) -> Any:
        self.read_up_to(len(self.tokens))
        self.errors += self._currency_clash()
        if self.errors:
            raise CedantError(*self.errors)
        return self.machine.result

    def read_up_to(self, stop: int) -> None:
        while self.at < stop:
            try:
                self._step()
            except CedantError as error:
                self.errors += [d for d in error.diagnostics if d not in self.errors]
                if len(self.errors) >= MAX_ERRORS:
                    self.errors.append(Diagnostic(f"Stopped after {MAX_ERRORS} errors"))
                    break
                if self.fragment or not self._resume():
                    break

    def _step(self) -> None:
        token = self.tokens[self.at]
        if token.kind == "NEWLINE" and self._goes_on():
            self.at += 1
            return
        terminal = self._word() if token.kind == "NAME" else _TERMINALS.get(token.kind, token.kind)
        grouped = terminal == "NUMBER" and "," in token.text and token.text[0].isdigit()
        if grouped and self.brackets and self.machine.after(terminal):
            raise CedantError(ambiguous_commas(self._span(token)))
        if terminal == "NUMBER" and self.brackets and self.tokens[self.at - 1].kind == ",":
            pair = Span(self.source, self.tokens[self.at - 2].start, token.end)
            if unclear := decimal_comma(pair):
                raise CedantError(unclear)
        if not self.machine.take(terminal, token):
            raise CedantError(*self._explain())
        self.taken.append((terminal, token))
        self.terminals[token] = terminal
        if terminal in layout.OPENERS:
            self.brackets.append(token)
            if len(self.brackets) > MAX_BRACKETS:
                title = f"Brackets are nested deeper than the limit of {MAX_BRACKETS}"
                hint = "Name some of the parts."
                raise CedantError(Diagnostic(title, self._span(token), hint=hint))
        elif terminal in layout.CLOSERS:
            self.brackets.pop()
        elif terminal == "{":
            self.block = (self.taken[0][1], token, self.checkpoint)
        elif terminal == "}" and self.block:
            self.checkpoint, self.block = self.block[2], None
            self.start = self.at + 1
        self.at += 1
        if terminal in ("_END", "{"):
            self.checkpoint, self.start, self.taken = self.machine.snapshot(), self.at, []

    def _goes_on(self) -> bool:
        if self.brackets or self.fragment:
            return True
        return bool(self.taken) and layout.goes_on(self.tokens, self.at, self.taken[-1][0])

    def _word(self) -> str:
        """A word is a keyword if it can be one here, unless what follows fits only a name."""
        word, after = self.tokens[self.at].text, self.machine.after
        as_keyword = after(word) if word.islower() else None
        if as_keyword is None:
            return "NAME"
        as_name = after("NAME")
        if as_name is None:
            return word
        following = self.tokens[self.at + 1]
        if following.kind in ("=", "~"):
            return "NAME"
        if following.kind == "NEWLINE" and (self.brackets or word == "not"):
            return word
        kind = _TERMINALS.get(following.kind, following.kind)
        return "NAME" if after(kind, as_name) and not after(kind, as_keyword) else word

    @cached_property
    def _never_closed(self) -> set[Token]:
        return layout.unclosed(self.tokens)

    def _explain(self) -> list[Diagnostic]:
        from .mistakes.explain import explain
        from .mistakes.situation import Situation

        # After an error, a brace that does not fit is most likely its echo.
        if self.errors and self.tokens[self.at].kind == "}" and not self.taken:
            return []
        situation = Situation(
            source=self.source,
            token=self.tokens[self.at],
            following=self.tokens[min(self.at + 1, len(self.tokens) - 1)],
            taken=self.taken,
            expected=self.machine.expected(),
            brackets=self.brackets,
            block=self.block[:2] if self.block else None,
            never_closed=self._never_closed,
        )
        return [explain(situation)]

    def _resume(self) -> bool:
        """Drops the faulty statement. False when nothing is left to read."""
        self.at = layout.end_of_statement(self.tokens, self.start, self._never_closed)
        ending = self.tokens[self.at].kind
        if self.block and ending == "}":
            self.checkpoint, self.block = self.block[2], None
        elif self.block and self.block[1] in self._never_closed:
            return False
        self.machine.restore(self.checkpoint)
        self.at += 1
        self.start, self.taken, self.brackets = self.at, [], []
        return ending != "EOF"

    def _span(self, token: Token) -> Span:
        return Span(self.source, token.start, token.end)

    @cached_property
    def _amounts(self) -> list[Token]:
        return [t for t in self.tokens if t.kind == "NUMBER" and t.text[0] in _CURRENCIES]

    def currency(self) -> tree.Number | None:
        return read_number(self._span(self._amounts[0])) if self._amounts else None

    def _currency_clash(self) -> list[Diagnostic]:
        for amount in self._amounts:
            first = self._amounts[0]
            if amount.text[0] != first.text[0]:
                clash = Diagnostic(
                    f"This file has amounts in both {first.text[0]} and {amount.text[0]}",
                    self._span(amount),
                    f"in {amount.text[0]}",
                    "Cedant does not convert currencies. State every amount in one of them.",
                    (Note(self._span(first), f"in {first.text[0]}"),),
                )
                return [clash]
        return []
