"""Finds the one or two sums over claims that an amount really depends on."""

from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from ...distributions.base import Count
from ...distributions.generating import TabulatedCount
from ...graph import build
from ...graph.arrays import Array
from ...graph.linear import LinearForm, linear_form, summands
from ...graph.node import Node, Op
from ...graph.walk import dependants, rebuild, substitute_all, walk
from ..figure import FixedStep, Method
from ..plans.plan import Plan
from ..plans.refinement import Estimate
from ..plans.rows import Rows
from ..plans.sources import sources_of
from ..question import DeclinedError
from .claim_law import severity_of
from .compound import CompoundSum
from .discretisation import Book, ClaimAmount
from .listing import Atoms, listed_totals
from .thinning import thinned
from .typical import count_of, typical

FIRST, SECOND = build.parameter("a sum over claims"), build.parameter("another sum over claims")
_MOST_WORK = 4_000_000
"""The partial totals that a listing may sort: about a second."""
_ROUNDING = 1e-12
"""A weight this small beside the largest of its row is what is left of a cancellation."""


class Sum(CompoundSum):
    """`amounts` gives what each claim of each set adds."""

    def __init__(
        self,
        amounts: dict[Node, Node],
        books: Sequence[Book],
        method: Method,
        fixed: FixedStep | None,
    ) -> None:
        super().__init__(books, method, fixed)
        self.amounts = amounts


class Sums:
    """Keeps each sum's lattices, for the figures and the steps of a sweep that share it."""

    def __init__(
        self,
        method: Method,
        fixed: FixedStep | None,
        plan: Callable[[Node], Plan],
        moment: Callable[[Node, int], Estimate],
    ) -> None:
        self._method, self._fixed, self._plan, self._moment = method, fixed, plan, moment
        self._listed: dict[tuple[Node, ...], Rows | None] = {}
        self._claims: dict[Node, ClaimAmount] = {}
        self._sums: dict[frozenset[tuple[Node, Node]], Sum] = {}

    def of(self, roots: list[Node], totals: list[Node]) -> tuple[list[Node], list[Sum]]:
        """The roots as functions of FIRST and SECOND, and the sums that those stand for."""
        return self.oriented(sums_in(roots, totals))

    def oriented(self, found: "SumsRead") -> tuple[list[Node], list[Sum]]:
        """The same, once they are counted. This takes the law of a claim, which can be slow."""
        roots, totals, terms, matrix, forms, rank = found
        if not totals:
            return roots, []
        # A sum to which claims add both ways has no lattice, but another may do in its place.
        others = [row for row in matrix if rank == 2 and _rank(np.vstack([forms, row])) == rank]
        choices = [self._oriented(row, terms) for row in _distinct([*forms, *others])]
        choices.sort(key=lambda choice: rank == 2 and choice[1].can_be_negative)
        if rank == 2 and not any(found.is_limited for _, found in choices[:2]):
            # Gross and an unlimited layer both have the heavy tail. What is left between has not.
            between = self._oriented(choices[0][0] - choices[1][0], terms)
            if between[1].is_limited and not between[1].can_be_negative:
                choices[0] = between
        basis, sums = [row for row, _ in choices[:rank]], [s for _, s in choices[:rank]]
        weights = matrix @ _solution(np.reshape(basis, (rank, len(terms))))
        names = (FIRST, SECOND)[:rank]
        values = {
            total: LinearForm(dict(zip(names, map(float, row), strict=True))).node()
            for total, row in zip(totals, weights, strict=True)
        }
        return substitute_all(roots, values), sums

    def book(self, count: Count, amount: Node) -> Book:
        count, amount = thinned(count, amount, self._moment)
        if amount not in self._claims:
            self._claims[amount] = ClaimAmount(amount, self._plan, self._moment)
        return Book(count, self._claims[amount])

    def of_blocks(self, blocks: Mapping[Node, int]) -> Sum:
        """The sum of independent amounts, none negative, with so many copies of each."""
        key = frozenset((amount, build.constant(copies)) for amount, copies in blocks.items())
        if key not in self._sums:
            books = [self.book(TabulatedCount([n], [1.0]), amount) for amount, n in blocks.items()]
            self._sums[key] = Sum({}, books, self._method, self._fixed)
            self._sums[key].description = f"convolution of {sum(blocks.values())} independent parts"
        return self._sums[key]

    def listed(self, totals: list[Node]) -> Rows | None:
        """Every outcome of the totals together, if the claims are discrete and those are few."""
        key = tuple(totals)
        if self._method is Method.PANJER or any(total.op is not Op.TOTAL for total in totals):
            return None
        if key not in self._listed:
            if len(self._listed) > 16:
                self._listed.clear()
            try:
                self._listed[key] = _listed(totals)
            except DeclinedError:
                self._listed[key] = None
        return self._listed[key]

    def _oriented(self, row: Array, terms: list[tuple[Node, Node]]) -> tuple[Array, Sum]:
        """Scales the row to a largest weight of 1, or of -1 if that makes claims positive."""
        row = row / row[np.abs(row).argmax()]
        found = self._sum(row, terms)
        if found.can_be_negative and not (opposite := self._sum(-row, terms)).can_be_negative:
            return -row, opposite
        return row, found

    def _sum(self, row: Array, terms: list[tuple[Node, Node]]) -> Sum:
        amounts = _by_set(row, terms)
        key = frozenset(amounts.items())
        if key not in self._sums:
            if len(self._sums) > 2_000:
                self._sums.clear()
                self._claims.clear()
            books = [self.book(count_of(claims), amount) for claims, amount in amounts.items()]
            self._sums[key] = Sum(amounts, books, self._method, self._fixed)
        return self._sums[key]


def _by_set(row: Array, terms: list[tuple[Node, Node]]) -> dict[Node, Node]:
    """What each claim of each set adds to the sum with these weights."""
    by_set: dict[Node, dict[Node, float]] = defaultdict(dict)
    for (claims, term), weight in zip(terms, row, strict=True):
        if weight:
            by_set[claims][term] = float(f"{weight:.14g}")
    return {claims: LinearForm(parts).node() for claims, parts in by_set.items()}


class SumsRead(NamedTuple):
    """The weighted sums over claims that some amounts read, and how many of them differ."""

    roots: list[Node]
    totals: list[Node]
    terms: list[tuple[Node, Node]]
    matrix: Array
    forms: Array
    rank: int

    def refuse_unpaired(self) -> None:
        """Two sums need a claim's joint law. Where it has none, that is quick to find, and the
        law for each sum alone is slow."""
        sums = [_by_set(row, self.terms) for row in _distinct([*self.forms])[:2]]
        for claims in sums[0] | sums[1]:
            pair = [each.get(claims, build.ZERO) for each in sums]
            if (sources := sources_of(pair)).totals or len(sources.continuous) > 1:
                severity_of(pair)


def sums_in(roots: list[Node], totals: list[Node]) -> SumsRead:
    if not totals:
        return SumsRead(roots, totals, [], np.empty((0, 0)), np.empty((0, 0)), 0)
    if any(total.op is Op.LARGEST for total in totals):
        raise DeclinedError("it depends on the largest claim of the year")
    if len(totals) > 1:
        roots = _gathered(roots, set(totals))
    terms, matrix = _in_terms(totals)
    forms = _forms(roots, totals) @ matrix
    forms[np.abs(forms) < _ROUNDING * np.abs(forms).max(axis=1, keepdims=True, initial=0)] = 0
    forms = forms[forms.any(axis=1)]
    if (rank := _rank(forms)) > 2:
        raise DeclinedError(f"it depends on {rank} different sums over claims")
    return SumsRead(roots, totals, terms, matrix, forms, rank)


def _listed(totals: list[Node]) -> Rows | None:
    units, books = typical(totals), []
    for claims in dict.fromkeys(claims for claims, _ in units):
        each = [amount if own is claims else build.ZERO for own, amount in units]
        if (severity := severity_of(each)).has_density or severity.curves:
            return None
        books.append((count_of(claims), Atoms(severity.values, severity.weights)))
    if (found := listed_totals(books, _MOST_WORK)) is None:
        return None
    return Rows(dict(zip(totals, found.values.T, strict=True)), found.chances, lost=found.lost)


def _gathered(roots: list[Node], totals: set[Node]) -> list[Node]:
    """Takes a shared factor outside: `shock * a + shock * b` is one sum under a random scale."""
    nodes = walk(*roots, stop=totals.__contains__)
    summing = dependants(nodes, totals.__contains__)
    new: dict[Node, Node] = {}
    for node in nodes:
        new[node] = node if node in totals else rebuild(node, (new[arg] for arg in node.args))
        if node not in summing or node.op not in (Op.ADD, Op.SUBTRACT):
            continue
        form = linear_form(new[node])
        shared: dict[Node, dict[Node, float]] = defaultdict(dict)
        for term, weight in form.terms.items():
            factor, rest = build.ONE, term
            if term.op is Op.MULTIPLY:
                for one, other in (term.args, term.args[::-1]):
                    if one not in summing and set(linear_form(other).terms) <= totals:
                        factor, rest = one, other
            shared[factor][rest] = weight
        if any(len(parts) > 1 for factor, parts in shared.items() if factor is not build.ONE):
            products = (factor * LinearForm(parts).node() for factor, parts in shared.items())
            new[node] = build.combine(Op.ADD, products) + form.offset
            summing.update(
                dependants(walk(new[node], stop=totals.__contains__), totals.__contains__)
            )
    return [new[root] for root in roots]


def _in_terms(totals: list[Node]) -> tuple[list[tuple[Node, Node]], Array]:
    """The simplest amounts on each claim, and each total as a row of weights on their sums."""
    rows = []
    for claims, amount in typical(totals):
        form = linear_form(amount)
        parts = form.terms | ({build.ONE: form.offset} if form.offset else {})
        rows.append({(claims, term): weight for term, weight in parts.items()})
    terms = list(dict.fromkeys(term for row in rows for term in row))
    return terms, np.array([[row.get(term, 0.0) for term in terms] for row in rows])


def _forms(roots: list[Node], totals: list[Node]) -> Array:
    """The weighted sums of the totals that are read by anything but further addition."""
    nodes = walk(*roots, stop=set(totals).__contains__)
    read = [a for node in nodes if not (summands(node) or node in totals) for a in node.args]
    forms = [linear_form(node).terms for node in dict.fromkeys([*roots, *read])]
    return np.array([[form.get(total, 0.0) for total in totals] for form in forms])


def _rank(rows: Array) -> int:
    if min(rows.shape) <= 1:
        return int(min(rows.shape))
    rows = rows / np.abs(rows).max(axis=1, keepdims=True, initial=1e-300)
    return int(np.linalg.matrix_rank(rows, tol=_ROUNDING))


def _distinct(rows: list[Array]) -> list[Array]:
    """Without those that are multiples of an earlier one."""
    kept: list[Array] = []
    for row in rows:
        if row.any() and all(_rank(np.array([row, other])) == 2 for other in kept):
            kept.append(row)
    return kept


def _solution(basis: Array) -> Array:
    """Values for the simplest sums, most of them 0, that give each row of the basis its own."""
    rank, size = basis.shape
    solution = np.zeros((size, rank))
    if rank:
        pivots = [int(np.abs(basis[0]).argmax())]
        if rank == 2:
            rest = basis[1] - basis[0] * basis[1, pivots[0]] / basis[0, pivots[0]]
            pivots.append(int(np.abs(rest).argmax()))
        solution[pivots] = np.linalg.inv(basis[:, pivots])
    return solution
