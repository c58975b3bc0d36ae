"""A programme: the sums of its members' accounts, and the insurer's result after them all."""

from functools import cached_property

from ...diagnostics import CedantError
from ...graph import build
from ...graph.joins import unjoined
from ...graph.node import Node, Op
from ...graph.walk import is_figure, walk
from .. import limits
from ..accounts import PROGRAMME_ACCOUNTS, YEARLY, kind_of
from ..context.scope import Scope, Session
from ..context.world import World
from ..expressions import definitions
from ..names.declarations import Declaration
from ..names.programmes import covers_premium, members
from ..records import CompiledContract, CompiledProgramme
from ..values import streams
from ..values.located import Origin
from ..values.values import NumberValue, Reference, Stream, total_of
from . import recoveries
from .recoveries import Cover
from .statements import top_level_guard


class ProgrammeName(Reference):
    noun = "a programme"
    hint = "Name one of its accounts after a dot, as in `All.net_claims`."

    def __init__(self, declaration: Declaration) -> None:
        self.declaration = declaration


class ProgrammeLedger:
    """One programme in one world."""

    def __init__(self, programme: Declaration, session: Session, world: World) -> None:
        self._programme, self._session, self._world = programme, session, world
        self.covers = recoveries.covers(members(programme, session.names), session, world)
        self.of_claims = [c for c in self.covers if not covers_premium(c.contract, session.names)]

    def _top_level(self, name: str) -> NumberValue | Stream:
        value = definitions.top_level(self._session.names.subject[name], self._session, self._world)
        assert isinstance(value, NumberValue | Stream)
        return value

    @property
    def gross(self) -> NumberValue | Stream:
        return self._top_level("claims")

    @cached_property
    def claims(self) -> NumberValue | Stream:
        return recoveries.gross_with_expenses(self.gross, self.of_claims)

    def __getitem__(self, account: str) -> Node:
        if account in (*YEARLY, "reinsurer_result"):
            return build.combine(Op.ADD, [cover.account(account) for cover in self.covers])
        match account:
            case "net_claims":
                return recoveries.net_total(self.gross, self.of_claims).node
            case "net_result":
                gross = self["premium"] - total_of(self.claims)
                return gross - self["reinsurer_result"] - self["brokerage"]
            case "apparent_profit":
                return build.maximum(self["net_result"], 0)
            case "apparent_loss":
                return build.maximum(-self["net_result"], 0)
        assert account == "premium"
        return total_of(self._top_level("premium"))

    @property
    def has_premium(self) -> bool:
        return any(cover.ledger.has_premium for cover in self.covers)

    def read(self, word: str, origin: Origin) -> NumberValue | Stream:
        match word:
            case "claims":
                return self.claims
            case "recoveries":
                return recoveries.recovered(*self._by_claim(origin))
            case "retained":
                return recoveries.retained(*self._by_claim(origin))
            case "loss_ratio":
                if not self.has_premium:
                    self.covers[0].ledger.premium_for("a loss ratio", origin)
                node = build.divide(self["ceded_loss"], self["ceded_premium"], origin.blamed)
            case _:
                node = self[word]
        return NumberValue(node, kind_of(word))

    def _by_claim(self, origin: Origin) -> tuple[Stream, list[Cover]]:
        name = self._programme.name
        gross = recoveries.individual(self.gross, origin)
        for cover in self.of_claims:
            if not cover.stands_on(gross):
                raise origin.error(
                    f"`{cover.contract.name}` does not stand on the individual claims",
                    "what it pays cannot be shared among them",
                    f"Write it with `net of` in place of `on`, or use `{name}.net_claims`.",
                )
        return gross, [cover._replace(origin=origin) for cover in self.of_claims]

    def warn_of_other_claims(self) -> None:
        """A member whose claims the top level leaves out makes the net too small."""
        gross = self.gross
        known = set(walk(*unjoined([total_of(gross)]), stop=is_figure, past_years=False))
        for cover in self.of_claims if streams.OPEN_CLAIMS not in known else ():
            subject = unjoined([total_of(cover.ledger.subject.gross)])
            nodes = walk(*subject, stop=is_figure, past_years=False)
            sources = {node for node in nodes if node.op in (Op.CLAIMS, Op.DRAW)}
            if sources and sources.isdisjoint(known):
                title = f"the claims of `{cover.contract.name}` are not among the file's `claims`"
                label = f"what it pays still comes off `{self._programme.name}.net_claims`"
                hint = "Define the top-level `claims` as the sum of all the classes."
                self._session.warn(cover.origin.warning(title, label, hint))


def ledger_of(programme: Declaration, scope: Scope) -> ProgrammeLedger:
    session, world = scope.session, scope.world.as_seen_by(programme)
    return session.remember(
        world, programme, programme, lambda: ProgrammeLedger(programme, session, world)
    )


def compiled_programme(
    programme: Declaration, scope: Scope, contracts: tuple[CompiledContract, ...]
) -> CompiledProgramme:
    ledger = ledger_of(programme, scope)
    assert programme.span is not None
    origin, guard = Origin(programme.span), top_level_guard(scope)
    if not scope.world.changes:
        ledger.warn_of_other_claims()
    named = {contract.name: contract for contract in contracts}
    words = [word for word in PROGRAMME_ACCOUNTS if word != "loss_ratio" or ledger.has_premium]
    accounts = {
        word: NumberValue(guard(total_of(ledger.read(word, origin))), kind_of(word))
        for word in words
    }

    def retained() -> Stream | None:
        try:
            with limits.room_to_recurse():
                found = ledger.read("retained", origin)
        except CedantError:
            return None
        return found if isinstance(found, Stream) else None

    return CompiledProgramme(
        programme.name,
        programme.span,
        tuple(named[cover.contract.name] for cover in ledger.covers),
        frozenset(cover.contract.name for cover in ledger.covers if cover not in ledger.of_claims),
        ledger.claims,
        ledger.gross,
        ledger["premium"],
        accounts,
        retained,
    )
