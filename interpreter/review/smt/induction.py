"""Proves that two values are the same for any number of claims, in every year.

Lemmas about sums, and invariants of the balances, are guessed from the wording and kept only once
z3 has proved them, as in Houdini (Flanagan and Leino). What they do not settle is tried by
induction on the years, and within a year on its claims or its events.
"""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import suppress
from fractions import Fraction
from functools import partial
from itertools import groupby, permutations

from ...graph import build
from ...graph.arrays import ELEMENTWISE
from ...graph.node import OVER_CLAIMS, Node, Op
from ...graph.walk import walk
from ..scenarios.inputs import Input
from ..scenarios.ranges import Interval
from . import sums, terms
from .groups import Group, Lemma, Setting
from .logic import (
    Formula,
    Logic,
    Number,
    UndecidedError,
    WorkLimit,
    all_of,
    any_of,
    choice,
    implies,
    negation,
)
from .sums import Form, Summand
from .terms import Term
from .years import SymbolicYear

MOST_NODES = 4_000
_WORK_LIMIT = WorkLimit(300_000, 5_000_000)
"""Enough for the true statements of the tests, and a few seconds at most for a false one."""
_YEARS_BACK = 3
_MOST_CONJECTURES = 400
_MOST_RELATED = 8
"""With more balances than this, no relation between two of them is guessed."""

Invariant = Callable[[Mapping[Node, Term]], Formula]


def proved_same(
    pairs: Sequence[tuple[Node, Node]],
    inputs: Sequence[Input],
    ranges: Callable[[Sequence[Node]], Callable[[Node], Interval]],
) -> set[tuple[Node, Node]]:
    """The pairs share one allowance of work, and the smallest go first.

    `ranges` gives, for the nodes below some roots, a range that holds in every year.
    """
    logic, proved = Logic(_WORK_LIMIT), set()
    for pair in sorted(dict.fromkeys(pairs), key=lambda pair: len(walk(*pair))):
        with suppress(UndecidedError):
            if (
                not logic.is_spent
                and _Proof(*pair, Setting(logic, inputs, ranges(pair))).succeeds()
            ):
                proved.add(pair)
    return proved


def _is_sound(state: Node, balances: Mapping[Node, Term]) -> Formula:
    return negation(balances[state].fault)


class _Proof:
    def __init__(self, left: Node, right: Node, setting: Setting) -> None:
        self._sides, self._setting, self._logic = (left, right), setting, setting.logic
        nodes = walk(left, right)
        if len(nodes) > MOST_NODES:
            raise UndecidedError
        self._telescopes = list(dict.fromkeys(sums.telescopes(nodes)))
        self._nodes = walk(left, right, *(node for pair in self._telescopes for node in pair))
        self._states = [node for node in nodes if node.op is Op.CARRIED]
        self._invariants: list[Invariant] = [partial(self._in_range, s) for s in self._states]
        self._now = self._any_year(self._logic.whole())

    def succeeds(self) -> bool:
        now = self._now
        if self._logic.follows(self._goal(now), self._known(now)):
            return True
        # A cap holds whatever the sums come to, once it is known that none of them is a fault.
        faults = [s for whole in now.wholes.values() for s in self._fault_counts(whole)]
        signs = [{summand: Fraction(way)} for way in (-1, 1) for summand in faults]
        if faults:
            self._learn_lemmas(signs)
            self._learn_invariants([partial(_is_sound, state) for state in self._states])
            if self._logic.follows(self._goal(now), self._known(now)):
                return True
        self._learn_lemmas(signs + sums.conjectures(self._nodes, [self._sides])[:_MOST_CONJECTURES])
        self._learn_invariants(list(self._guessed_invariants()))
        past, later = [self._known(now)], now
        for back in range(_YEARS_BACK + 1 if self._states else 1):
            if back:
                earlier = self._any_year(later.number - 1)
                past.append(implies(now.number > back, self._leads(earlier, later)))
                later = earlier
            if all(self._holds(part, all_of(*past)) for part in self._parts(all_of(*past))):
                return True
        return False

    def _any_year(self, number: Number) -> SymbolicYear:
        logic = self._logic
        opening = {state: Term(logic.real(), logic.truth()) for state in self._states}
        year = SymbolicYear(self._setting, number, opening)
        for node in self._nodes:
            if node.claims is None:
                year[node]
        # A balance has no term for infinity.
        for state in self._states:
            if not logic.follows(negation(year[state.closing].infinite), year.facts()):
                raise UndecidedError
        return year

    def _goal(self, year: SymbolicYear) -> Formula:
        return terms.same(*(year[side] for side in self._sides))

    def _known(self, year: SymbolicYear) -> Formula:
        nothing = Term(self._logic.zero)
        starts = all_of(*(terms.same(year[state], nothing) for state in self._states))
        sums = [
            any_of(year[a].irregular, year[b].irregular, year[a].value == year[b].value)
            for a, b in self._telescopes
        ]
        held = (invariant(year.terms) for invariant in self._invariants)
        return all_of(
            year.number >= 1, implies(year.number == 1, starts), *sums, *held, year.facts()
        )

    def _leads(self, earlier: SymbolicYear, later: SymbolicYear) -> Formula:
        """That a year, in which the goal held, was the one before another."""
        carried = (terms.same(earlier[state.closing], later[state]) for state in self._states)
        return all_of(self._goal(earlier), *carried, self._known(earlier))

    def _learn_lemmas(self, guesses: list[Form]) -> None:
        """From the innermost sums outwards, as what each claim adds may rest on those."""
        now, depth = self._now, sums.depths(self._nodes)
        sets = list(now.wholes)

        def stage(form: Form) -> tuple[int, int, bool]:
            deepest = max(depth.get(summand.node, 0) for summand in form)
            return deepest, sets.index(Lemma(form).claims), len(form) > 1

        guesses = [form for form in guesses if Lemma(form).claims in now.wholes]
        for (_, at, _), group in groupby(sorted(guesses, key=stage), stage):
            if self._logic.is_spent:
                raise UndecidedError
            claims, forms = sets[at], [form for form in group if not self._is_plain(form)]
            for event, unit in self._units(claims) if forms else ():
                wanted = [unit.weighted(self._logic, form) >= 0 for form in forms]
                facts = all_of(now.facts_of_any(claims), self._known(now))
                shown = self._logic.following(wanted, facts)
                self._setting.lemmas += [Lemma(forms[k], event) for k in shown]
                forms = [form for k, form in enumerate(forms) if k not in shown]

    def _fault_counts(self, whole: Group) -> list[Summand]:
        (claim,) = self._now.claims[whole.claims]
        groups = [whole, *(g for g in claim.groups.values() if g.claims is whole.claims)]
        return list(dict.fromkeys(s for group in groups for s in group.sums if s.counts_faults))

    def _is_plain(self, form: Form) -> bool:
        """Whether the signs of its summands show it already."""
        signs = [lemma.form for lemma in self._setting.lemmas if lemma.event is None]
        return all({summand: k / abs(k)} in signs for summand, k in form.items())

    def _units(self, claims: Node) -> Iterator[tuple[Node | None, Group]]:
        """What a year's sums are built from: one claim, or one event by each key."""
        yield None, self._now.own(claims)
        totals = (n for n in self._nodes if n.op is Op.EVENT_TOTAL and n.args[0] is claims)
        for key in dict.fromkeys(node.args[1] for node in totals):
            yield key, self._now.event(claims, key)

    def _in_range(self, state: Node, balances: Mapping[Node, Term]) -> Formula:
        reach, balance = self._setting.range_of(state), balances[state]
        inside = all_of(negation(balance.fault), terms.within(self._logic, balance.value, reach))
        return not reach.is_sound or inside

    def _learn_invariants(self, guesses: list[Invariant]) -> None:
        """Each guess holds in year 1. Drops those that a year can break, until none can."""
        now = self._now
        closing = {state: now[state.closing] for state in self._states}
        while guesses:
            facts = all_of(self._known(now), *(guess(now.terms) for guess in guesses))
            kept = self._logic.following([guess(closing) for guess in guesses], facts)
            if len(kept) == len(guesses):
                break
            guesses = [guesses[k] for k in kept]
        self._invariants += guesses

    def _guessed_invariants(self) -> Iterator[Invariant]:
        def at_most(a: Node, factor: float, b: Node, balances: Mapping[Node, Term]) -> Formula:
            low, high = (balances.get(node) or self._now[node] for node in (a, b))
            scaled = self._logic.number(factor) * high.value
            return any_of(low.fault, high.fault, low.value <= scaled)

        numbers = sorted({n.number for n in self._nodes if 0 < (n.constant or 0) < math.inf})
        for state in self._states:
            yield partial(_is_sound, state)
            yield partial(at_most, build.ZERO, 1, state)
            for most in (0, *numbers[-_MOST_RELATED:]):
                yield partial(at_most, state, most, build.ONE)
        shares = [x for x in numbers if x < 1][-3:]
        for a, b in permutations(self._states if len(self._states) <= _MOST_RELATED else (), 2):
            for factor in (1, *shares, *(1 / share for share in shares)):
                yield partial(at_most, a, factor, b)

    def _parts(self, facts: Formula) -> list[tuple[Node, Node]]:
        """The goal, or the conditions that `and` joins in it."""
        left, right = self._sides
        if right is not build.ONE or self._logic.follows(self._goal(self._now), facts):
            return [(left, right)]
        found, pending = [], [left]
        while pending:
            node = pending.pop()
            joins = node.op is Op.MIN or (node.op is Op.IF and node.args[2] is build.ZERO)
            if joins and all(self._now[arg].truth is not None for arg in node.args):
                pending += node.args[:2]
            else:
                found.append((node, right))
        return found

    def _holds(self, sides: tuple[Node, Node], facts: Formula) -> bool:
        now = self._now
        if self._logic.follows(terms.same(now[sides[0]], now[sides[1]]), facts):
            return True
        nodes = walk(*sides, stop=lambda n: n.op not in ELEMENTWISE, past_years=False)
        totals = [n for n in nodes if n.op in OVER_CLAIMS and n.args[0] in now.wholes]
        sets = list(dict.fromkeys(total.args[0] for total in totals))
        units = [list(self._units(claims)) for claims in sets]
        ways = [[each[0] for each in units]]
        if not any(total.op is Op.LARGEST for total in totals):
            most = max(map(len, units), default=0)
            ways += [[each[min(k, len(each) - 1)] for each in units] for k in range(1, most)]
        return bool(totals) and any(self._by_induction(sides, totals, way, facts) for way in ways)

    def _by_induction(
        self,
        sides: tuple[Node, Node],
        totals: Sequence[Node],
        units: Sequence[tuple[Node | None, Group]],
        facts: Formula,
    ) -> bool:
        """True of no claims, and still true with one more claim or event, is true of them all."""
        now, logic = self._now, self._logic

        def goal(values: Mapping[Node, Term]) -> Formula:
            return terms.same(*now.with_sums(sides, values))

        start = {n: Term(logic.zero, below=n.op is Op.LARGEST) for n in totals}
        if not logic.follows(goal(start), facts):
            return False
        groups = {unit.claims: now.some(unit.claims, event) for event, unit in units}
        so_far, known = {}, []
        for node in totals:
            claims, value = node.args
            if node.op is Op.TOTAL:
                so_far[node] = now.total(groups[claims], value)
                continue
            so_far[node] = largest = now.some_largest(claims, value)
            is_empty = groups[claims][Summand(claims, build.ONE)] == 0
            is_regular = now.term(value, now.claims[claims][0]).below is False
            known.append(choice(is_empty, largest.below, not is_regular or negation(largest.below)))
        for _, unit in units:
            grown = dict(so_far)
            for node in (node for node in totals if node.args[0] is unit.claims):
                if node.op is Op.TOTAL:
                    grown[node] = terms.added(so_far[node], now.total(unit, node.args[1]))
                else:
                    one = now.term(node.args[1], now.claims[unit.claims][0])
                    grown[node] = terms.larger(so_far[node], one)
            conclusion, premise = goal(grown), goal(so_far)
            lemmas = [fact for group in groups.values() for fact in group.facts(self._setting)]
            own = now.facts_of_any(unit.claims)
            if not logic.follows(conclusion, premise, *known, *lemmas, own, facts, now.facts()):
                return False
        return True
