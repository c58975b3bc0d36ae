"""The clauses that name their account: the reserve, a further balance, or any yearly account."""

from typing import NamedTuple

from ....diagnostics import CedantError, Note
from ....graph import build
from ....graph.build import ONE, YEAR
from ....graph.node import Key, Node, State
from ....graph.signs import never_negative
from ....syntax import tree
from ...accounts import OPENING, YEARLY
from ...context.scope import Scope
from ...names.declarations import Role
from ...values import formulas
from ...values.distributions import Occasion, Trial
from ...values.located import Located, Origin, sound
from ..ledger import ContractLedger
from . import sublimits
from .annual_terms import warn_if_empty


class _Target(NamedTuple):
    """The account that a clause moves. On `loss_ratio` that is `ceded_loss`, by the `premium`."""

    key: str
    origin: Origin
    premium: Node | None = None

    @property
    def is_carried(self) -> bool:
        return self.key not in YEARLY

    def amount(self, term: Located, what: str) -> Node:
        if self.premium is None:
            return sound(term.amount(what))
        return formulas.times(sound(term.ratio(what)), self.premium)

    def finite(self, term: Located, what: str) -> Node:
        return sound(term.finite(self.amount(term, what), what))

    def post(self, value: Node, ledger: ContractLedger) -> None:
        ledger.post(self.key, value, self.origin)
        if self.key == "ceded_loss":
            ledger.bands = None


def _target(clause: tree.Clause, name: tree.Name, scope: Scope, ledger: ContractLedger) -> _Target:
    declared, origin = scope.names.meaning.get(name), scope.origin(clause)
    if declared is None:
        raise CedantError  # The resolver has said why.
    if declared.role not in (Role.ACCOUNT, Role.BALANCE):
        hint = (
            "The accounts are `reserve`, `ceded_loss`, `ceded_premium`, `commission` and so on.\n"
        )
        hint += "For a balance of your own, write `account NAME` above."
        raise scope.origin(name).error(f"`{name.name}` is not an account", hint=hint)
    key = name.name
    if declared.role is Role.BALANCE:
        block = scope.block if declared.owner else scope.session.own.root
        if block.layout is not scope.block.layout:
            raise scope.origin(name).error(f"`{key}` is an account of the file's own contract")
        key = block.balance(key)
    elif key == "loss_ratio":
        return _Target("ceded_loss", origin, ledger.premium_for("a loss ratio", origin))
    if key not in YEARLY and OPENING + key not in ledger.balances:
        label = "it is worked out from other accounts"
        hint = "Change one of those, such as `ceded_loss`, `commission` or `reserve`."
        raise scope.origin(name).error(f"`{name.name}` cannot be changed", label, hint)
    return _Target(key, origin)


def _carried(target: _Target, words: str) -> _Target:
    if not target.is_carried:
        label = f"`{target.key}` starts each year at 0"
        raise target.origin.error(f"`{words}` needs the reserve or an `account`", label)
    return target


def cap(clause: tree.Cap, scope: Scope, ledger: ContractLedger) -> None:
    target = _target(clause, clause.account, scope, ledger)
    if sublimits.is_on_claims(clause):
        _cap_on_claims(clause, target, scope, ledger)
        return
    term = scope.term(clause.amount)
    most = target.amount(term, "the cap")
    if (most.constant or 0) < 0 and target.key in (*YEARLY, "reserve"):
        raise term.origin.error("the cap cannot be negative")
    if target.is_carried:
        ledger.caps[target.key] = build.minimum(ledger.caps.get(target.key, build.INFINITY), most)
    if clause.without_release:
        most = build.maximum(most, ledger[OPENING + _carried(target, "without release").key])
    capped = build.minimum(ledger[target.key], most)
    warn_if_empty(target.key, clause, scope, ledger)
    if target.key == "ceded_loss":
        ledger.note_annual_limit(ledger["ceded_loss"], most)
        ledger.reduce_loss(capped, [most], target.origin)
    else:
        target.post(capped, ledger)


def _cap_on_claims(clause: tree.Cap, target: _Target, scope: Scope, ledger: ContractLedger) -> None:
    def limit(inner: Scope) -> Node:
        term = inner.term(clause.amount)
        return sound(term.not_negative(target.amount(term, "the cap"), "the cap"))

    if clause.without_release:
        _carried(target, "without release")
    if target.key != "ceded_loss":
        words = "each event" if clause.each_event else "where"
        label, hint = f"`{clause.account.name}` is not paid claim by claim", f"Leave out `{words}`."
        raise target.origin.error(f"only a cap on `ceded_loss` can take `{words}`", label, hint)
    warn_if_empty(target.key, clause, scope, ledger)
    sublimits.apply(clause, limit, scope, ledger)


def floor(clause: tree.Floor, scope: Scope, ledger: ContractLedger) -> None:
    target = _target(clause, clause.account, scope, ledger)
    least = target.finite(scope.term(clause.amount), "the floor")
    target.post(build.maximum(ledger[target.key], least), ledger)


def add(clause: tree.Add, scope: Scope, ledger: ContractLedger) -> None:
    target = _target(clause, clause.account, scope, ledger)
    amount = target.finite(scope.term(clause.amount), "what is added")
    target.post(ledger[target.key] + amount, ledger)
    if not never_negative(amount):
        ledger.lowered.add(target.key)


def set_to(clause: tree.Set, scope: Scope, ledger: ContractLedger) -> None:
    target = _target(clause, clause.account, scope, ledger)
    target.post(target.finite(scope.term(clause.amount), "the new value"), ledger)
    ledger.lowered.add(target.key)


def draw(clause: tree.DrawFrom, scope: Scope, ledger: ContractLedger) -> None:
    target = _target(clause, clause.account, scope, ledger)
    warn_if_empty(target.key, clause, scope, ledger)
    term = scope.term(clause.amount)
    amount = term.not_negative(target.amount(term, "what is drawn"), "what is drawn")
    balance = ledger[target.key]
    target.post(build.maximum(balance - amount, build.minimum(balance, 0)), ledger)
    ledger.lowered.add(target.key)


def open_at(clause: tree.Open, scope: Scope, ledger: ContractLedger) -> None:
    target = _carried(_target(clause, clause.account, scope, ledger), "open")
    if earlier := ledger.touched.get(target.key):
        title = f"`{clause.account.name}` must be opened before any other clause acts on it"
        notes = [Note(earlier.blamed, "this would be undone in year 1")]
        raise target.origin.error(title, notes=notes)
    amount = target.finite(scope.term(clause.amount), "the opening balance")
    opening = build.choose(build.equal(YEAR, 1), amount, ledger[target.key])
    if amount is build.ZERO:
        opening = ledger[target.key]
    ledger.balances[OPENING + target.key] = opening
    target.post(opening, ledger)


def account(clause: tree.Account, scope: Scope, ledger: ContractLedger) -> None:
    session, world, layout = scope.session, scope.world, scope.block.layout
    key = scope.block.balance(clause.name.name)
    state = State(scope.block.path(clause.name.name), scope.origin(clause).blamed)
    session.close_later(state, lambda: session.ledger(layout, world, layout.end)[key])
    ledger.balances[key] = ledger.balances[OPENING + key] = build.carried(state)


def round_to(clause: tree.Round, scope: Scope, ledger: ContractLedger) -> None:
    target = _target(clause, clause.account, scope, ledger)
    warn_if_empty(target.key, clause, scope, ledger)
    term = scope.term(clause.unit)
    unit, balance = (
        sound(formulas.unit_of(term, target.amount(term, "the unit"))),
        ledger[target.key],
    )
    if not clause.at_random:
        target.post(formulas.nearest(balance, unit), ledger)
        return
    below = formulas.floor(balance / unit)
    before = sum(isinstance(step.clause, tree.Round) for step in ledger.steps)
    key = Key(scope.block.layout.root.path(f"rounding {before + 1} of {target.key}"))
    chance = build.clamp(balance / unit - below, 0, ONE)
    up = Trial(chance, target.origin).draw(Occasion(key, target.origin))
    target.post((below + up.node) * unit, ledger)
