"""Copulas, and the distributions that they join."""

from collections.abc import Callable, Mapping, Sequence
from functools import partial

from ...diagnostics import CedantError
from ...distributions.catalogue import ParameterError
from ...graph import build
from ...graph.joins import JOINED_FIELD, Join, joined_copies, sources_needed
from ...graph.node import Joining, Kernel, LawSpec, Node, Op
from ...graph.scalar import EQUALITY
from ...graph.walk import is_draw, is_figure, is_random, walk
from .components import Branch, NotAMixtureError, branches_of, chance_between, quantile_at
from .distributions import DistributionValue, Occasion, Outcome
from .located import Located, Origin, sound
from .values import ListValue, NumberValue, Opaque, Part, Stream, total_of

ELLIPTICAL = ("gaussian_copula", "t_copula")
"""These take a tau of either sign for each pair."""
_JUST_BELOW, _TINY = 4 * EQUALITY, 1e-300
"""So far below a point mass, relatively or else absolutely, an amount is no longer on it."""


class CopulaValue(Opaque):
    noun = "a copula"
    hint = "Join two distributions with it: `books ~ joined([a, b], copula)`."

    def __init__(
        self, family: str, taus: list[list[Node]], degrees: Node, survival: bool, tau: Located
    ) -> None:
        """`taus` is a matrix, or has the one tau of every pair."""
        self.family, self.survival = family, survival
        self._taus, self._degrees, self._tau = taus, degrees, tau

    def parameters(self, size: int) -> list[Node]:
        """The degrees of freedom and then the taus, for so many outcomes."""
        origin, taus = self._tau.origin, [tau for row in self._taus for tau in row]
        if len(taus) > 1 and len(self._taus) != size:
            title = f"there are {size} to join, but the matrix of taus has {len(self._taus)} rows"
            raise origin.error(title)
        if self.family not in ELLIPTICAL and (size > 2 or self.family != "frank_copula"):
            among = " among more than two" * (self.family == "frank_copula")
            title = f"`{self.family}` takes no negative `tau`{among}"
            hint = "`gaussian_copula` and `t_copula` take one."
            taus = [sound(self._tau.meeting(x, build.at_most(0, x), title, hint)) for x in taus]
        nodes = [self._degrees, *taus]
        if size > 2 or len(taus) > 1:
            self._check_together(nodes, size)
        return nodes

    def _check_together(self, nodes: Sequence[Node], size: int) -> None:
        """Parameters that are not known yet are checked by the engines."""
        if all(node.op is Op.CONSTANT for node in nodes):
            from ...distributions.copulas import copula

            try:
                copula(self.family, size, self.survival, *(node.number for node in nodes))
            except ParameterError as error:
                raise self._tau.origin.error(error.message, hint=error.hint or "") from None


class JoinedBooks(DistributionValue):
    """Books whose totals have a copula. Given its total, each is as it would be alone."""

    whole = False

    def __init__(
        self,
        books: Sequence[DistributionValue],
        copula: CopulaValue,
        origin: Origin,
        check_later: Callable[[Callable[[], None]], None],
    ) -> None:
        self._books, self._origin, self._check_later = books, origin, check_later
        self._joining = Joining(copula.family, len(books), copula.survival, origin.blamed)
        self._parameters = copula.parameters(len(books))

    def draw(self, occasion: Occasion) -> Outcome:
        raise self._origin.error(
            "joined books are a list, and one distribution is needed here",
            hint="Draw them with `books ~ joined(...)`, and use `books[1]` and `books[2]`.",
        )

    def draw_named(self, occasion: Occasion) -> ListValue:
        alone = [book.draw(occasion.part(str(k))) for k, book in enumerate(self._books, 1)]
        self._refuse_other_dependence(alone, occasion)
        unit = LawSpec("exponential", ("mean",), self._origin.blamed)
        sources = [
            occasion.part(f"copula {k + 1}").draw(unit, [build.ONE])
            for k in range(sources_needed(len(alone)))
        ]
        parameters = list(map(occasion.fixed, self._parameters))
        join = sound(Join(parameters, sources, list(map(total_of, alone))).node(self._joining))
        return ListValue(tuple(_as_joined(x, join, book) for book, x in enumerate(alone)))

    def _refuse_other_dependence(self, alone: Sequence[Outcome], occasion: Occasion) -> None:
        """A book may rest on a draw from elsewhere only if that can be counted as its own."""
        owners: dict[str, int] = {}
        for book, outcome in enumerate(alone, 1):
            nodes = walk(*_nodes(outcome), stop=is_figure, past_years=False)
            self._check_later(partial(self._refuse_other_years, book, nodes))
            for node in filter(is_draw, nodes):
                source = node.args[0] if node.op is Op.TIME else node
                if node.op is Op.JOINED:
                    raise self._not_its_own(book, "another joined book")
                if source.key.name.startswith(f"{occasion.key.name}/"):
                    continue
                if node.claims or node.key.year:
                    what = "the claims of" if node.claims else "a draw made once,"
                    raise self._not_its_own(book, f"{what} `{source.key.drawn}`")
                if owners.setdefault(node.key.name, book) != book:
                    raise self._origin.error(
                        f"books that share `{node.key.drawn}` are dependent already",
                        f"books {owners[node.key.name]} and {book} both rest on it",
                        "Use the shared draw or the copula, and not both.",
                    )

    def _refuse_other_years(self, book: int, nodes: Sequence[Node]) -> None:
        if is_random(*(node for node in nodes if node.op in (Op.CARRIED, Op.IN_YEAR))):
            raise self._not_its_own(book, "the outcome of another year")

    def _not_its_own(self, book: int, what: str) -> CedantError:
        return self._origin.error(
            "a joined book can rest only on draws that are its own, and made in the same year",
            f"book {book} rests on {what}",
            "Give it fixed parameters, or ones that are drawn each year for it alone.",
        )


class JoinedField(DistributionValue):
    """A field that has a copula with its claim's size. The size is drawn as it would be alone."""

    def __init__(self, law: DistributionValue, copula: CopulaValue, origin: Origin) -> None:
        self._law, self._copula, self._origin = law, copula, origin
        self._parameters = copula.parameters(2)

    def draw(self, occasion: Occasion) -> Outcome:
        raise self._origin.error(
            "one distribution can be joined only to the size of a claim",
            "this is not a field",
            "Write `compound(count, size, alae = joined(...))`, or join a list of books.",
        )

    def draw_field(self, name: str, severity: Outcome, each: Occasion) -> Outcome:
        own, origin = each.part(name), self._origin
        alone = self._law.draw(own)
        if isinstance(severity, Stream) and [x.claims for x in severity.parts] != [each.claims]:
            hint = "Put the field on the inner `compound`, or on each `claim(...)` of the mixture."
            raise origin.error("a joined field needs one size for each claim", hint=hint)
        size = severity.parts[0].amount if isinstance(severity, Stream) else severity.node
        try:
            if isinstance(alone, Stream):
                raise NotAMixtureError
            sizes, fields = (
                branches_of(size, each.key, origin),
                branches_of(alone.node, own.key, origin),
            )
        except NotAMixtureError:
            title = "a `compound`, or a distribution with a negative factor, cannot be joined here"
            raise origin.error(title) from None
        levels = [
            self._level(size, sizes, own.part("among equal sizes")),
            self._level(alone.node, fields, own.part("among equal outcomes")),
        ]
        parameters = [build.constant(self._copula.survival), *map(each.fixed, self._parameters)]
        unknown = origin.diagnostic("this field cannot be joined to its claim")
        (level,) = build.kernel(Kernel(self._copula.family, 2, unknown), levels + parameters)
        tied = quantile_at(fields, level, origin, from_top=True)
        (marked,) = build.kernel(Kernel(JOINED_FIELD, 1, unknown), [tied, alone.node, size])
        return alone._replace(node=marked)

    def _level(self, amount: Node, branches: list[Branch], ties: Occasion) -> Node:
        """The chance of exceeding an outcome, made uniform. A limit comes after the copula."""
        origin, (first, *rest) = self._origin, branches
        if not rest and first.draw and (plain := Branch(first.draw)).is_continuous:
            return chance_between([plain], first.draw, build.INFINITY, origin)
        beyond = chance_between(branches, amount, build.INFINITY, origin)
        if all(branch.is_continuous for branch in branches):
            return beyond
        before = amount - build.maximum(_JUST_BELOW * build.maximum(amount, -amount), _TINY)
        place = ties.draw(
            LawSpec("uniform", ("low", "high"), origin.blamed), [build.ZERO, build.ONE]
        )
        return beyond + place * chance_between(branches, before, amount, origin)


def _nodes(outcome: Outcome) -> list[Node]:
    if isinstance(outcome, NumberValue):
        return [outcome.node]
    nodes = [outcome.total]
    for part in outcome.parts:
        nodes += [part.claims, part.amount, part.order, part.present]
        nodes += [*filter(None, [part.event]), *(fact.node for fact in part.facts.values())]
    return nodes


def _as_joined(outcome: Outcome, join: Node, book: int) -> Outcome:
    new = joined_copies(join, book, _nodes(outcome))
    if isinstance(outcome, NumberValue):
        return outcome._replace(node=new[outcome.node])
    parts = tuple(_part(part, new) for part in outcome.parts)
    return outcome._replace(parts=parts, total=new[outcome.total])


def _part(part: Part, new: Mapping[Node, Node]) -> Part:
    return part._replace(
        claims=new[part.claims],
        amount=new[part.amount],
        facts={name: x._replace(node=new[x.node]) for name, x in part.facts.items()},
        order=new[part.order],
        present=new[part.present],
        event=part.event and new[part.event],
    )
