"""A distribution, given that its outcome lies within a range."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass

from ...distributions.catalogue import BOUNDS, LEAST_CHANCE, TRUNCATED
from ...graph import build
from ...graph.build import INFINITY, ONE, ZERO
from ...graph.joins import JOINED_FIELD
from ...graph.node import LawSpec, Node, Op
from ...graph.walk import is_figure, nodes_of, rebuild, rewrite
from . import streams
from .arithmetic import common_kind
from .components import Branch, NotAMixtureError, branches_of, chance_between
from .compounds import as_severity
from .distributions import DistributionValue, Occasion, Outcome, table_of, yearly
from .located import Located, Origin, sound
from .values import NumberValue

_LEAST_TOTAL = 1e20 * LEAST_CHANCE
"""Beside this, a component that is too remote to be truncated counts for nothing."""


class Truncation(DistributionValue):
    """Each component of the draw is truncated in its place, and their weights are revised.

    Random parameters keep their own law: the range is imposed for each value of them.
    """

    def __init__(
        self,
        base: Located,
        above: Located | None,
        below: Located | None,
        origin: Origin,
        where: str = "in this range",
    ) -> None:
        self._where = where
        self._term, self._base, self._origin = base, as_severity(base), origin
        self._bounds = [yearly(term) for term in (above, below) if term]
        self._lower = sound(above.number().node) if above else -INFINITY
        self._upper = sound(below.number().node) if below else INFINITY
        in_order = build.less(self._lower, self._upper)
        if in_order is ZERO:
            hint = "The outcome lies above `above`, and at or below `below`."
            raise origin.error("this range is empty", "`above` must be less than `below`", hint)
        self.whole = self._base.whole

    def draw(self, occasion: Occasion) -> Outcome:
        drawn = self._base.draw(occasion)
        common_kind(self._origin, [self._term.holding(drawn), *self._bounds], "truncated at")
        if isinstance(drawn, NumberValue):
            return drawn._replace(node=self._given([drawn.node], occasion)[0])
        if len(drawn.parts) > 1 or drawn.parts[0].claims is not occasion.claims:
            raise self._refusal()
        (part,) = drawn.parts
        # The engines take a joined field, read alone, to have its own law. Here it would not.
        kernels = nodes_of((Op.KERNEL,), *(x.node for x in part.facts.values()), past_years=False)
        if any(x.claims and x.kernel_result.kernel.name == JOINED_FIELD for x in kernels):
            title = "a claim cannot be truncated once a field is joined to its size"
            hint = "To join the field to the truncated size, write `claim(truncated(...), ...)`."
            raise self._term.origin.error(title, hint=hint)
        amount, *nodes = self._given(
            [part.amount, *(x.node for x in part.facts.values())], occasion
        )
        facts = {
            name: x._replace(node=node)
            for (name, x), node in zip(part.facts.items(), nodes, strict=True)
        }
        return streams.stream_of([part._replace(amount=amount, facts=facts)], drawn.kind)

    def _refusal(self) -> Exception:
        return self._term.origin.error(
            "only the distribution of one amount or count can be truncated",
            "this is a `compound`, has claims of several sorts, or has a negative factor",
            "Truncate the severity or the count that it is built from.",
        )

    def _given(self, roots: Sequence[Node], occasion: Occasion) -> list[Node]:
        """The amount and whatever was drawn with it, given that the amount is in the range."""
        try:
            branches = branches_of(roots[0], occasion.key, self._origin)
        except NotAMixtureError:
            raise self._refusal() from None
        within = _Range(occasion.fixed(self._lower), occasion.fixed(self._upper), self._origin)
        chances = [within.chance(x) for x in branches]
        weights = [x.weight * chance for x, chance in zip(branches, chances, strict=True)]
        total = build.combine(Op.ADD, weights)
        title = f"the distribution has no chance of lying {self._where}"
        hint = f"A chance below {_LEAST_TOTAL:.0e} counts as none. Are all the amounts in one unit?"
        possible = build.less(_LEAST_TOTAL, total)
        sound(self._origin.require(ONE, possible, title, hint=hint))
        # A lone draw checks its own range, and the engines have short cuts for a bare one.
        draw, cap = branches[0].draw, branches[0].cap
        is_lone = len(branches) == 1 and draw and draw.law_spec.family and cap is INFINITY
        new = {
            x.draw: within.draw(x, ONE if is_lone else build.less(0, chance))
            for x, chance in zip(branches, chances, strict=True)
            if x.draw
        }
        amount, *rest = _replaced(roots, new, _revised(branches, weights))
        return [
            amount if is_lone else self._origin.require(amount, possible, title, "", hint),
            *rest,
        ]


@dataclass(frozen=True)
class _Range:
    lower: Node
    upper: Node
    origin: Origin

    def chance(self, branch: Branch) -> Node:
        if branch.draw is None:
            return self._holds(build.minimum(branch.shift, branch.cap))
        alone = [branch._replace(weight=ONE)]
        chance = chance_between(alone, self.lower, self.upper, self.origin)
        return build.choose(build.less(2 * LEAST_CHANCE, chance), chance, ZERO)

    def _holds(self, x: Node) -> Node:
        return build.both(build.less(self.lower, x), build.at_most(x, self.upper))

    def draw(self, branch: Branch, is_live: Node) -> Node:
        """The branch's draw, truncated. One that cannot reach the range is never taken."""
        assert branch.draw is not None

        def unmoved(x: Node, otherwise: Node, applies: Node) -> Node:
            if x is otherwise:
                return x
            return build.choose(applies, (x - branch.shift) / branch.scale, otherwise)

        is_cut = ONE if branch.cap is INFINITY else build.less(self.upper, branch.cap)
        lower = unmoved(self.lower, -INFINITY, is_live)
        upper = unmoved(self.upper, INFINITY, build.both(is_live, is_cut))
        return _Range(lower, upper, self.origin)._truncated(branch.draw)

    def _truncated(self, draw: Node) -> Node:
        law, spec = draw.args[0], draw.law_spec
        if spec.table:
            return self._of_table(draw)
        parameters, lower, upper = law.args, self.lower, self.upper
        if spec.name.startswith(TRUNCATED):
            *rest, above, below = parameters
            parameters = (*rest, build.maximum(above, lower), build.minimum(below, upper))
        else:
            spec = LawSpec(TRUNCATED + spec.name, (*spec.parameters, *BOUNDS), self.origin.blamed)
            parameters = (*parameters, lower, upper)
        return _drawn_from(draw, spec, parameters)

    def _of_table(self, draw: Node) -> Node:
        values, chances = (column.values for column in draw.table)
        inside = [self._holds(build.constant(x)) for x in values]
        weights = [chance * x for chance, x in zip(chances, inside, strict=True) if x is not ZERO]
        values = [value for value, x in zip(values, inside, strict=True) if x is not ZERO]
        total = build.combine(Op.ADD, weights)
        weights = [weight / total for weight in weights]
        if total.op is Op.CONSTANT:
            return _drawn_from(draw, table_of(values, [x.number for x in weights], self.origin), ())
        which = _drawn_from(draw, LawSpec("categorical", (), self.origin.blamed), weights)
        return build.pick(which, list(map(build.constant, values)))


def _drawn_from(draw: Node, spec: LawSpec, parameters: Sequence[Node]) -> Node:
    """The same random stream, put through another law."""
    return rebuild(draw, [build.make(Op.LAW, *parameters, data=spec), *draw.args[1:]])


def _revised(branches: Sequence[Branch], weights: Sequence[Node]) -> dict[Node, dict[int, Node]]:
    """By Bayes' rule, the chances of each categorical draw's outcomes that are still possible."""
    terms: dict[Node, dict[int, list[Node]]] = defaultdict(lambda: defaultdict(list))
    for branch, weight in zip(branches, weights, strict=True):
        for choice, outcome in branch.choices if weight is not ZERO else ():
            terms[choice][outcome].append(weight)
    revised = {}
    for choice, outcomes in terms.items():
        sums = {outcome: build.combine(Op.ADD, each) for outcome, each in outcomes.items()}
        total = build.combine(Op.ADD, sums.values())
        is_reached = build.less(0, total)
        revised[choice] = {
            outcome: build.choose(is_reached, weight / total, 1 / len(sums))
            for outcome, weight in sums.items()
        }
    return revised


def _replaced(
    roots: Sequence[Node], draws: dict[Node, Node], revised: dict[Node, dict[int, Node]]
) -> list[Node]:
    def picked(choice: Node, items: Sequence[Node]) -> Node:
        kept = [items[outcome - 1] for outcome in revised[choice]]
        if len(kept) == 1:
            return kept[0]
        which = _drawn_from(choice, choice.law_spec, list(revised[choice].values()))
        return build.pick(which, kept)

    def is_replaced(node: Node) -> bool:
        is_pick = node.op is Op.PICK and node.args[0] in revised
        return is_pick or node in draws or node in revised

    def replace(node: Node, args: list[Node]) -> Node:
        if node in revised:
            return picked(node, [build.constant(k + 1) for k in range(len(node.args[0].args))])
        return draws[node] if node in draws else picked(node.args[0], args[1:])

    return rewrite(roots, is_replaced, replace, is_figure, past_years=False)
