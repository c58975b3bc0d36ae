"""What each name in a program refers to, and what rests on what."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable
from enum import Enum, auto

from ...diagnostics import Source, Span
from ...syntax import tree
from ..accounts import OF_CONTRACT, OF_PROGRAMME, SUBJECT


class Role(Enum):
    VALUE = auto()  # a top-level definition or draw: what `with` and `given` change
    MEMBER = auto()  # a definition or draw in a contract or wording
    TERM = auto()  # a parameter of a wording
    LOCAL = auto()  # a parameter of a function, a loop variable, a definition in a function or test
    FUNCTION = auto()
    WORDING = auto()
    CONTRACT = auto()
    PROGRAMME = auto()
    MODULE = auto()
    ALIAS = auto()  # `apply ... as name`
    BALANCE = auto()  # `account name`, and its `opening_name`
    ACCOUNT = auto()  # an account of whichever contract is at hand
    SUBJECT = auto()  # `claims` or `premium` inside a contract or wording
    BUILT_IN = auto()


class Declaration:
    """`owner` is the contract or wording that it stands in, if any."""

    __slots__ = ("members", "mentions", "name", "owner", "role", "span", "statement")

    def __init__(
        self,
        name: str,
        role: Role,
        statement: tree.SyntaxNode | None = None,
        owner: Declaration | None = None,
    ) -> None:
        self.name, self.role, self.statement, self.owner = name, role, statement, owner
        self.span: Span | None = None
        """Where its name is written."""
        self.mentions: set[Declaration] = set()
        self.members: dict[str, Declaration] = {}
        """The names inside a contract, wording or module; for an alias, those of its wording."""

    @property
    def accounts(self) -> tuple[str, ...]:
        """What may follow its name and a dot, beside its `members`."""
        return {Role.CONTRACT: OF_CONTRACT, Role.PROGRAMME: OF_PROGRAMME}.get(self.role, ())

    def __repr__(self) -> str:
        return f"<{self.role.name.lower()} {self.name}>"


Namespace = dict[str, Declaration]


class Declarations:
    """The outcome of resolving a program's names."""

    def __init__(self) -> None:
        self.meaning: dict[tree.Name, Declaration] = {}
        """For each use or declaration of a name. One that is missing has been reported."""
        self.subject = {name: Declaration(name, Role.VALUE) for name in SUBJECT}
        self.own = Declaration("", Role.CONTRACT)
        """The contract made of the clauses outside any block."""
        self.own.mentions.update(self.subject.values())
        self.top: Namespace = {}
        self.statements: list[tree.Statement] = []
        """The top level, with each imported file's statements in place of its `import`."""
        self.sources: list[Source] = []
        """The program's own text, then all that it imports."""
        self.libraries: dict[Source, str] = {}
        self.fields: set[str] = set()
        """Every name that follows a dot."""
        self.own_fields: set[str] = set()
        """Those outside the standard library, which takes a table's columns only as lists."""
        self.forward: set[tree.Name] = set()
        """The uses inside `previous` or `history` that name something not yet defined."""
        self._users: dict[Declaration, list[Declaration]] = defaultdict(list)
        self._dependants: dict[Declaration, set[Declaration]] = {}

    def index(self) -> None:
        """To be called once the whole program is resolved."""
        for user in {self.own, *self.meaning.values()}:
            for used in user.mentions:
                self._users[used].append(user)

    def dependants(self, declaration: Declaration) -> set[Declaration]:
        """Whatever may rest on this declaration, itself included."""
        if declaration not in self._dependants:
            found, pending = {declaration}, [declaration]
            while pending:
                fresh = set(self._users.get(pending.pop(), ())) - found
                found |= fresh
                pending += fresh
            self._dependants[declaration] = found
        return self._dependants[declaration]

    def mentioned(self, node: tree.SyntaxNode) -> list[Declaration]:
        meaning = self.meaning
        return [meaning[n] for n in node.walk() if isinstance(n, tree.Name) and n in meaning]

    def reach(self, declarations: Iterable[Declaration]) -> set[Declaration]:
        """Whatever these declarations may rest on, themselves included."""
        found = set(declarations)
        pending = list(found)
        while pending:
            fresh = pending.pop().mentions - found
            found |= fresh
            pending += fresh
        return found
