"""A year of a graph in z3's terms, with its claims listed one by one or any in number.

Where they are any in number, one arbitrary claim stands for them all, and each sum over some of
them is a variable. All that z3 knows of those variables is in the `lemmas`: a weighted sum that is
0 or more for each claim is so for any group of claims.
"""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterator, Mapping, Sequence
from functools import partial, reduce

from ...graph import build
from ...graph.arrays import ELEMENTWISE
from ...graph.node import Node, Op, events_of
from ...graph.walk import dependants, is_categorical, walk
from . import terms
from .groups import Group, Setting, SymbolicClaim
from .logic import (
    Formula,
    Number,
    UndecidedError,
    all_of,
    any_of,
    choice,
    negation,
    times,
)
from .sums import Summand, form_of
from .terms import Term

_MOST_LISTED = 24
"""A longer list that the file states is taken as any number of claims."""
_DIVIDING = Op.GROUP, Op.WINDOW
"""These give smaller events than their second argument does."""


class SymbolicYear:
    """`listed` has the claims of the sets that are to be taken one by one."""

    def __init__(
        self,
        setting: Setting,
        number: Number,
        opening: Mapping[Node, Term],
        listed: Mapping[Node, list[SymbolicClaim]] | None = None,
    ) -> None:
        self.setting, self._logic, self.number = setting, setting.logic, number
        self.terms = {build.YEAR: Term(number), **opening}
        self.claims = dict(listed or {})
        self.wholes: dict[Node, Group] = {}
        """All the claims of each set that has any number. Its one `claims` is the arbitrary one."""
        self._facts: list[Formula] = []
        self._quantities = {q.node: (q, x) for x in setting.inputs for q in x.quantities}

    def __getitem__(self, node: Node) -> Term:
        return self.term(node, None)

    def term(self, root: Node, claim: SymbolicClaim | None) -> Term:
        """The node's value for the year, or for one claim of its set."""
        if not self._has(root):
            for node in walk(root, stop=self._is_leaf, past_years=False):
                if node.op is Op.CLAIMS:
                    self._claims_of(node)
                elif not self._has(node):
                    for each in [None] if node.claims is None else self._claims_of(node.claims):
                        (each or self).terms[node] = self._work_out(node, each)
        return claim.terms[root] if claim and root.claims else self.terms[root]

    def facts(self) -> Formula:
        """What is known of the year, whatever its claims."""
        listed = (c for s, each in self.claims.items() if s not in self.wholes for c in each)
        found = [fact for claim in list(listed) for fact in self._facts_of(claim)]
        for whole in list(self.wholes.values()):
            found += whole.facts(self.setting)
        return all_of(*found, *self._facts)

    def facts_of_any(self, claims: Node) -> Formula:
        """What more is known if a set has a claim, which is then the arbitrary one."""
        return all_of(*self._facts_of(self.claims[claims][0]))

    def _facts_of(self, claim: SymbolicClaim) -> list[Formula]:
        found = [fact for g in list(claim.groups.values()) for fact in g.facts(self.setting)]
        return [*found, *claim.facts]

    def _has(self, node: Node) -> bool:
        if node.claims is None:
            return node in self.terms
        each = self.claims.get(node.claims)
        return each is not None and all(node in claim.terms for claim in each)

    def _is_leaf(self, node: Node) -> bool:
        return node.op is Op.CLAIMS or self._has(node)

    def _claims_of(self, claims: Node) -> list[SymbolicClaim]:
        if claims in self.claims:
            return self.claims[claims]
        count, logic = claims.args[0], self._logic
        if events_of(claims) or not self.setting.range_of(count).is_sound:
            raise UndecidedError
        if count.constant in range(_MOST_LISTED + 1):
            places = range(1, int(count.number) + 1)
            self.claims[claims] = [SymbolicClaim(logic.number(k), True) for k in places]
        else:
            self.claims[claims] = [claim := SymbolicClaim(logic.whole(), True)]
            claim.facts.append(claim.position >= 1)
            # A whole year holds whole events, by any key.
            self.wholes[claims] = self.some(claims, event=claims)
            self._split(claim, claims, "all", self.wholes[claims], self.own(claims))
        return self.claims[claims]

    def _work_out(self, node: Node, claim: SymbolicClaim | None) -> Term:
        logic = self._logic
        match node.op:
            case Op.PARAMETER | Op.DRAW | Op.TIME | Op.JOINED:
                return self._free(node, claim)
            case Op.POSITION if claim:
                return Term(claim.position)
            case Op.LAW:
                return Term(logic.zero, any_of(*(self.term(a, claim).irregular for a in node.args)))
            case Op.TOTAL | Op.LARGEST if node.args[0] not in self.wholes:
                members = [(each, True) for each in self.claims[node.args[0]]]
                return self._over_listed(node.args[1], members, node.op is Op.LARGEST, True)
            case Op.TOTAL:
                return self.total(self.wholes[node.args[0]], node.args[1])
            case Op.LARGEST:
                return self._largest(*node.args)
            case Op.EVENT_TOTAL | Op.EVENT_LARGEST if claim:
                return self._over_event(node, claim)
            case Op.GROUP | Op.WINDOW if claim:
                return self._smaller_event(node, claim)
            case Op.EARLIER if claim:
                return self._earlier(node, claim)
        if any(arg.op is Op.CLAIMS or arg.claims not in (None, node.claims) for arg in node.args):
            return terms.anything(logic)
        return terms.applied(logic, node, [self.term(arg, claim) for arg in node.args])

    def _free(self, node: Node, claim: SymbolicClaim | None) -> Term:
        """An input, a statistic that is not known exactly, or a draw that no `given` can state."""
        logic, reach = self._logic, self.setting.range_of(node)
        quantity, each = self._quantities.get(node, (None, None))
        if node.op in (Op.PARAMETER, Op.JOINED) and not reach.is_sound:
            return terms.anything(logic)
        if quantity and quantity.is_truth:
            term = terms.condition(logic, logic.truth())
        else:
            term = Term(logic.whole() if is_categorical(node) else logic.real())
        if each and each.is_once and claim is None:
            term = self.setting.once.setdefault(node, term)
        (claim.facts if claim else self._facts).append(terms.within(logic, term.value, reach))
        return term.failing(self.term(node.args[0], claim).fault) if node.op is Op.DRAW else term

    def _over_listed(
        self,
        value: Node,
        members: Sequence[tuple[SymbolicClaim, Formula]],
        largest: bool,
        copied: bool,
    ) -> Term:
        nothing = Term(self._logic.zero, below=largest)
        found = []
        for claim, belongs in members:
            term = self.term(value, claim)
            if copied and claim.copies is not None and not largest:
                term = term._replace(value=times(term.value, claim.copies), truth=None)
            found.append(terms.either(all_of(claim.present, belongs), term, nothing))
        return reduce(terms.larger if largest else terms.added, found, nothing)

    def some(self, claims: Node, event: Node | None = None) -> Group:
        """A group of which nothing is known yet but the lemmas."""
        return self._group(claims, lambda node: node.claims is None, event)

    def own(self, claims: Node) -> Group:
        """The arbitrary claim, as a group of one."""
        (claim,), logic = self.claims[claims], self._logic

        def value(summand: Summand) -> Number:
            term = self.term(summand.node, claim)
            if summand.counts_faults:
                return choice(term.irregular, logic.one, logic.zero)
            return term.value

        return claim.groups.setdefault("own", Group(claims, value))

    def event(self, claims: Node, key: Node) -> Group:
        """The event of the arbitrary claim."""
        (claim,) = self.claims[claims]

        if key not in claim.groups:
            event = claim.groups[key] = self._group(claims, partial(self._is_shared, key), key)
            self._split(claim, claims, ("in", key), event, self.own(claims))
            whole = self.event(claims, key.args[1]) if key.op in _DIVIDING else self.wholes[claims]
            self._split(claim, claims, ("beside", key), whole, event, event=key)
        return claim.groups[key]

    def _is_shared(self, key: Node, root: Node) -> bool:
        """Whether all the claims that agree in the key have one value of it."""
        keys = [key]
        while keys[-1].op in _DIVIDING:
            keys.append(keys[-1].args[1])

        def is_known(node: Node) -> bool:
            if node.op in (Op.EVENT_TOTAL, Op.EVENT_LARGEST):
                return node.args[1] in keys
            quantity, each = self._quantities.get(node, (None, None))
            if quantity and each and quantity.is_of_event and each.divides_events(key):
                return True
            return node.claims is None or any(node in k.args[2:] for k in keys if k.op is Op.GROUP)

        nodes = walk(root, stop=is_known, past_years=False)
        return all(is_known(node) or node.op in ELEMENTWISE for node in nodes)

    def _group(self, claims: Node, is_shared: Callable[[Node], bool], event: Node | None) -> Group:
        """A factor that all the claims of the group share is taken out of their sum."""
        logic = self._logic

        def shared(node: Node) -> Term:
            return self.term(node, self.claims[claims][0])

        def total(node: Node, masks: tuple[Node, ...]) -> Number | None:
            def inner(rest: Node) -> Number:
                if (found := total(rest, masks)) is not None:
                    return found
                for mask in reversed(masks):
                    rest = build.choose(mask, rest, 0)
                return group.weighted(logic, form_of(claims, rest))

            match node.op, node.args:
                case Op.CONSTANT, _:
                    return None
                case Op.MULTIPLY, (a, b) if is_shared(a):
                    return times(shared(a).value, inner(b))
                case Op.MULTIPLY, (a, b) if is_shared(b):
                    return times(shared(b).value, inner(a))
                case Op.DIVIDE, (a, b) if is_shared(b):
                    return terms.divided(logic, inner(a), shared(b))
                case Op.IF, (test, a, b) if is_shared(test):
                    return choice(shared(test).is_true, inner(a), inner(b))
                case Op.IF, (test, a, build.ZERO):
                    return total(a, (*masks, test))
            return None

        def sum_of(summand: Summand) -> Number:
            if summand == (claims, build.ONE, False):
                return logic.whole()
            found = None if summand.counts_faults else total(summand.node, ())
            return logic.real() if found is None else found

        group = Group(claims, sum_of, event)
        return group

    def _split(
        self,
        claim: SymbolicClaim,
        claims: Node,
        name: Hashable,
        whole: Group,
        *parts: Group,
        event: Node | None = None,
    ) -> None:
        """Records that the parts lie within the whole, and apart: the rest is a group too."""

        def rest(summand: Summand) -> Number:
            return whole[summand] - self._logic.sum(part[summand] for part in parts)

        claim.groups["rest", name] = Group(claims, rest, event)

    def total(self, group: Group, value: Node) -> Term:
        each, logic = self.term(value, self.claims[group.claims][0]), self._logic
        found = Term(group.weighted(logic, form_of(group.claims, value)))
        if each.irregular is False:
            return found
        irregular = group[Summand(group.claims, value, True)] != 0
        if each.infinite is False:
            return found.failing(irregular)
        return terms.either(irregular, terms.anything(logic), found)

    def some_largest(self, claims: Node, value: Node) -> Term:
        """The largest of some claims, of which nothing is known."""
        each, logic = self.term(value, self.claims[claims][0]), self._logic
        found = terms.anything(logic)
        fault = each.fault is not False and self.wholes[claims][Summand(claims, value, True)] != 0
        return found._replace(
            fault=all_of(found.fault, fault), above=each.above is not False and found.above
        )

    def _largest(self, claims: Node, value: Node) -> Term:
        (claim,), found = self.claims[claims], self.some_largest(claims, value)
        exceeds = terms.less(found, self.term(value, claim))
        claim.facts.append(any_of(found.fault, negation(exceeds)))
        return found

    def _over_event(self, node: Node, claim: SymbolicClaim) -> Term:
        (claims, key, value), largest = node.args, node.op is Op.EVENT_LARGEST
        fault = self.term(key, claim).fault
        if claims not in self.wholes:
            members = list(self._agreeing(claim, claims, [key]))
            return self._over_listed(value, members, largest, False).failing(fault)
        if not largest:
            return self.total(self.event(claims, key), value).failing(fault)
        if self._is_shared(key, value):
            return self.term(value, claim).failing(fault)
        found = self._largest(claims, value)
        if (
            value.op is Op.IF
            and value.args[2] is -build.INFINITY
            and self._is_shared(key, value.args[1])
        ):
            only = self.term(value.args[1], claim)
            claim.facts.append(any_of(found.fault, found.below, terms.equal(found, only)))
        return found.failing(fault)

    def _agreeing(
        self, claim: SymbolicClaim, claims: Node, keys: Sequence[Node]
    ) -> Iterator[tuple[SymbolicClaim, Formula]]:
        """Each listed claim, and whether it has the same keys. A fault agrees with nothing."""
        for other in self.claims[claims]:
            pairs = [(self.term(key, claim), self.term(key, other)) for key in keys]
            agree = (
                all_of(negation(any_of(a.fault, b.fault)), terms.equal(a, b)) for a, b in pairs
            )
            yield other, other is claim or all_of(*agree)

    def _smaller_event(self, node: Node, claim: SymbolicClaim) -> Term:
        """Of an hours clause, only this is known: it joins no claims of different events."""
        claims, *keys = node.args
        faults = [self.term(key, claim).fault for key in keys]
        if node.op is Op.WINDOW:
            present = self.term(keys[1], claim)
            faults = [present.fault, all_of(present.is_true, any_of(*faults))]
        if claims in self.wholes:
            return Term(self._logic.real(), any_of(*faults))
        first = claim.position
        fellows = self._agreeing(claim, claims, keys if node.op is Op.GROUP else keys[:1])
        for other, agrees in reversed(list(fellows)):
            joins = node.op is Op.GROUP or self._logic.truth()
            first = choice(all_of(other.present, agrees, joins), other.position, first)
        return Term(first, any_of(*faults))

    def _earlier(self, node: Node, claim: SymbolicClaim) -> Term:
        (own, largest), logic = node.running, self._logic
        parts = list(zip(*[iter(node.args)] * 3, strict=True))
        order, found = self.term(parts[own][1], claim), []
        for part, (claims, key, value) in enumerate(parts):
            name = (node.args[::3], node.args[1::3], own, part)
            if claims not in self.wholes:
                members = list(self._before(claim, order, claims, key, part - own))
                keys = self._over_listed(key, [(c, True) for c, _ in members], True, False)
                found.append(self._over_listed(value, members, largest, False).failing(keys.fault))
                continue
            keys = self.some_largest(claims, key)
            if largest:
                found.append(self.some_largest(claims, value).failing(keys.fault))
                continue
            if name not in claim.groups:
                claim.groups[name] = self.some(claims)
                taken = [claim.groups[name], *([self.own(claims)] if part == own else [])]
                self._split(claim, claims, name, self.wholes[claims], *taken)
            found.append(self.total(claim.groups[name], value).failing(keys.fault))
        return (
            reduce(terms.larger if largest else terms.added, found) if found else Term(logic.zero)
        )

    def _before(
        self, claim: SymbolicClaim, order: Term, claims: Node, key: Node, lag: int
    ) -> Iterator[tuple[SymbolicClaim, Formula]]:
        """Each listed claim, and whether it comes first. Ties go by part, then by position."""
        listed = self.claims[claims]
        for place, other in enumerate(listed):
            its = self.term(key, other)
            wins_tie = lag < 0 or (lag == 0 and place < listed.index(claim))
            yield other, negation(terms.less(order, its)) if wins_tie else terms.less(its, order)

    def with_sums(self, roots: Sequence[Node], sums: Mapping[Node, Term]) -> list[Term]:
        """The roots, had these sums other values and all else stayed as it is."""
        nodes = walk(*roots, stop=lambda n: n.op not in ELEMENTWISE, past_years=False)
        moving = dependants([n for n in nodes if n.op is not Op.CARRIED], sums.__contains__)
        new = dict(sums)
        for node in nodes:
            if node not in new:
                args = (new[arg] for arg in node.args)
                is_moved = node in moving and node.op in ELEMENTWISE
                new[node] = terms.applied(self._logic, node, list(args)) if is_moved else self[node]
        return [new[root] for root in roots]
