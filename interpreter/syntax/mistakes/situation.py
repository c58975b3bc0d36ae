"""What the parser knew when it met a token that it could not take."""

from dataclasses import dataclass

from ...diagnostics import Diagnostic, Note, Source, Span
from ..forms import form_of
from ..lexer import Token

_NOTHING = Token("", "", 0, 0)


@dataclass(frozen=True)
class Situation:
    source: Source
    token: Token
    following: Token
    taken: list[tuple[str, Token]]
    """The statement so far, each token with the terminal it was read as."""
    expected: set[str]
    brackets: list[Token]
    block: tuple[Token, Token] | None
    """The first word and the brace of the enclosing block."""
    never_closed: set[Token]

    @property
    def terminals(self) -> list[str]:
        """The statement so far, without its label."""
        terminals = [terminal for terminal, _ in self.taken]
        return terminals[2:] if terminals[:2] == ["STRING", ":"] else terminals

    @property
    def level(self) -> list[str]:
        """The terminals since the innermost open bracket or comma, without nested brackets."""
        levels: list[list[str]] = [[]]
        for terminal in self.terminals:
            if terminal in ("(", "["):
                levels.append([])
            elif terminal in (")", "]"):
                levels.pop()
                levels[-1].append(terminal)
            elif terminal == ",":
                levels[-1].clear()
            else:
                levels[-1].append(terminal)
        return levels[-1]

    @property
    def previous(self) -> Token:
        return self.taken[-1][1] if self.taken else _NOTHING

    @property
    def head(self) -> str:
        return self.terminals[0] if self.terminals else ""

    @property
    def form(self) -> str:
        return form_of(self.head)

    @property
    def at_end(self) -> bool:
        return self.token.kind in ("NEWLINE", ";", "EOF", "}")

    @property
    def wants_value(self) -> bool:
        return "NUMBER" in self.expected

    @property
    def after_value(self) -> bool:
        return "." in self.expected and "[" in self.expected

    def span(self, first: Token, last: Token | None = None) -> Span:
        return Span(self.source, first.start, (last or first).end)

    def two_words(self) -> Diagnostic:
        hint = f"Write `{self.previous.text}_{self.token.text}`."
        at = self.span(self.previous, self.token)
        return self.error("A name cannot hold a space", hint=hint, at=at)

    def error(
        self,
        title: str,
        label: str = "",
        hint: str = "",
        at: Span | None = None,
        notes: tuple[Note, ...] = (),
    ) -> Diagnostic:
        """By default it points at the token, or just past the statement if that ended early."""
        if at is None:
            past = Span(self.source, self.previous.end, self.previous.end)
            at = past if self.at_end and self.taken else self.span(self.token)
        return Diagnostic(title, at, label, hint, notes)
