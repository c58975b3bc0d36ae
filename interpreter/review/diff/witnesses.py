"""From scenarios that pay differently to a few small witnesses, and the exact bands around them."""

import math
from collections.abc import Iterator, Mapping, Sequence
from itertools import pairwise

import numpy as np

from ...graph import build, scalar
from ...graph.node import Op
from ...graph.piecewise import Piecewise, aligned, polynomial
from ...graph.walk import substitute_all, walk
from ..scenarios import words
from ..scenarios.inputs import OWN_EVENT, Scenario
from ..scenarios.line import OneAmountVaried
from ..scenarios.ranges import Interval
from ..scenarios.search import Effort, Rule, awkwardness
from ..scenarios.shrink import shrunk
from ..scenarios.space import Space
from .records import AccountCurve, DifferingBand, DifferingStretch, Payment, Witness
from .wordings import NET, AccountPair, Wordings


def witnesses(wordings: Wordings) -> Iterator[Witness]:
    """Enough of them to show every account that differs, the simplest first."""
    if not (found := wordings.found):
        return
    space, pairs, search = wordings.space, telling(found), wordings.decision.search
    waiting, last_year = pairs, 0
    while waiting:
        first = min(waiting, key=lambda pair: awkwardness(space, found[pair]))
        shown = witness(space, shrunk(space, found[first], first.differs), pairs)
        yield shown
        bands = shown.stretch.bands if shown.stretch else ()
        names = {x.account for x in shown.payments} | {band.account for band in bands}
        waiting = [pair for pair in waiting if pair.name not in names and pair is not first]
        last_year = max(last_year, shown.year)
    rules = dict(_only_later(pairs)) if last_year == 1 else {}
    later = search.counterexamples(list(rules.values()), Effort.QUICK, True) if rules else {}
    for k, scenario in list(later.items())[:1]:
        rule, affected = list(rules.values())[k], [list(rules)[n] for n in sorted(later)]
        yield witness(space, shrunk(space, scenario, rule), affected)


def telling(found: Mapping[AccountPair, Scenario]) -> list[AccountPair]:
    """Without the net figures of a contract whose own accounts explain them."""
    explained = {pair.contract for pair in found if pair.account not in NET}
    return [pair for pair in found if pair.account not in NET or pair.contract not in explained]


def witness(
    space: Space, scenario: Scenario, pairs: Sequence[AccountPair], with_bands: bool = True
) -> Witness:
    year = space.last_year(scenario)
    payments = tuple(
        Payment(pair.name, *(_number(year[node][0]) for node in (pair.old, pair.new)))
        for pair in pairs
        if pair.differs(year)[0]
    )
    stretch = _stretch(space, scenario, pairs) if with_bands else None
    return Witness(
        words.given_lines(space, scenario), year.number, payments, stretch, space.unstated
    )


def _only_later(pairs: Sequence[AccountPair]) -> Iterator[tuple[AccountPair, Rule]]:
    """Rules met where an account differs on claims that would make no difference in year 1."""
    nodes = walk(*(node for pair in pairs for node in (pair.old, pair.new)), past_years=False)
    start = {node: build.ZERO for node in nodes if node.op is Op.CARRIED} | {build.YEAR: build.ONE}

    def rule(pair: AccountPair, afresh: AccountPair) -> Rule:
        return lambda year: pair.differs(year) & ~afresh.differs(year)

    for pair in pairs:
        old, new = substitute_all([pair.old, pair.new], start, past_years=False)
        if (old, new) != (pair.old, pair.new):
            yield pair, rule(pair, pair._replace(old=old, new=new))


def _number(x: float) -> float | None:
    return None if math.isnan(x) else float(x)


def _stretch(
    space: Space, scenario: Scenario, pairs: Sequence[AccountPair]
) -> DifferingStretch | None:
    k = len(scenario.years) - 1
    places = sorted(range(len(space.inputs)), key=lambda at: space.inputs[at].name == "premium")
    for at in [] if space.unstated else places:
        each, outcome = space.inputs[at], scenario.years[k][at]
        amount, event = each.quantities[0], each.place_of("event")
        shares_event = event and any(
            OWN_EVENT != x[event] == outcome[-1][event] for x in outcome[:-1]
        )
        if not outcome or shares_event or amount.values or amount.is_whole or (each.is_once and k):
            continue
        line = OneAmountVaried(space, at, [node for pair in pairs for node in (pair.old, pair.new)])
        functions = line.functions([scenario], k)
        bands, curves = list[DifferingBand](), list[AccountCurve]()
        for pair, old, new in zip(pairs, line.roots[::2], line.roots[1::2], strict=True):
            if old in functions and new in functions:
                sides = _sides(functions[old], functions[new], amount.range)
                if sides and (own := list(_bands(pair.name, *sides, amount.range))):
                    bands += own
                    curves.append(_curve(pair.name, *sides, amount.range, outcome[-1][0]))
        if bands:
            held = tuple(_held(space, scenario, at))
            return DifferingStretch(
                each.name,
                amount.kind,
                amount.range.low,
                bool(each.claims),
                k + 1,
                held,
                tuple(bands),
                tuple(curves),
            )
    return None


def _held(space: Space, scenario: Scenario, varying: int) -> Iterator[str]:
    for at, each in enumerate(space.inputs):
        *before, last = (year[at] for year in scenario.years)
        if at != varying:
            yield f"{each.name} = {words.series(each, [*before, last])}"
            continue
        if before:
            years = "year 1" if len(before) == 1 else f"years 1 to {len(before)}"
            yield f"{each.name} = {words.series(each, before)} in {years}"
        if len(last) > 1:
            yield f"earlier claims of {words.written(each, last[:-1])}"
        for quantity, x in zip(each.quantities[1:], last[-1][1:], strict=True):
            if quantity.name != "event":
                yield f"the claim's {quantity.name} = {words.literal(x, quantity.kind)}"


def _sides(old: Piecewise, new: Piecewise, domain: Interval) -> tuple[Piecewise, Piecewise] | None:
    """Both on one set of breaks, with those where they cross and the ends of the domain."""
    if max(old.degree, new.degree) > 1:
        return None
    old, new = aligned([old, new])
    gap, edges = new.terms(1)[0] - old.terms(1)[0], old.edges[0]
    parallel = np.isclose(new.terms(1)[0, :, 1], old.terms(1)[0, :, 1], rtol=1e-12, atol=0)
    with np.errstate(all="ignore"):
        roots = -gap[:, 0] / gap[:, 1]
        margin = scalar.EQUALITY * abs(roots)
        roots = roots[~parallel & (roots - margin > edges[:-1]) & (roots + margin < edges[1:])]
    points = np.array([[*roots, *(x for x in domain[:2] if math.isfinite(x))]])
    sides = aligned([old.split(points), new.split(points)])
    within = (sides[0].edges[0][1:] > domain.low) & (sides[0].edges[0][:-1] < domain.high)
    is_sound = all(np.isfinite(side.coefficients[0][within]).all() for side in sides)
    return (sides[0], sides[1]) if is_sound else None


def _gap(old: float, new: float) -> float:
    return 0.0 if scalar.equal(old, new) else float(new - old)


def _parts(
    account: str, old: Piecewise, new: Piecewise, domain: Interval
) -> Iterator[DifferingBand]:
    """Each open interval and each break in the domain, in order, with `most` 0 where they agree."""
    edges = old.edges[0].tolist()
    for k, (low, high) in enumerate(pairwise(edges)):
        if k and domain.low <= low <= domain.high:
            gap = _gap(old.at[0, k - 1], new.at[0, k - 1])
            yield DifferingBand(
                account, low, low, True, True, 0.0 if math.isnan(gap) else gap, True
            )
        if domain.low <= low < high <= domain.high:
            (a, slope), (b, other) = old.terms(1)[0, k], new.terms(1)[0, k]
            rise = _gap(slope, other)
            ends = [
                _gap(a + slope * x, b + other * x) if math.isfinite(x) else rise * x
                for x in (low, high)
                if rise or math.isfinite(x)
            ] or [_gap(a, b)]
            yield DifferingBand(account, low, high, False, False, max(ends, key=abs), not rise)


def _bands(
    account: str, old: Piecewise, new: Piecewise, domain: Interval
) -> Iterator[DifferingBand]:
    band: DifferingBand | None = None
    noise = 1e-12 * np.nanmax(np.abs([old.at[0], new.at[0]]), initial=0)
    for part in _parts(account, old, new, domain):
        most = part.most if abs(part.most) > noise else 0.0
        if band is not None and band.most * most > 0:
            is_flat = band.is_flat and part.is_flat and scalar.equal(band.most, most)
            most = max(band.most, most, key=abs)
            band = band._replace(high=part.high, includes_high=part.includes_high)
            band = band._replace(most=most, is_flat=is_flat)
            continue
        if band is not None:
            yield band
        band = part if most else None
    if band is not None:
        yield band


def _curve(
    account: str, old: Piecewise, new: Piecewise, domain: Interval, witness: float
) -> AccountCurve:
    breaks = [x for x in old.breaks[0].tolist() if domain.low <= x <= domain.high]
    reach = max(map(abs, [witness, *breaks])) * 1.25 or 1.0
    low, high = max(domain.low, -reach), min(domain.high, reach)
    edges, points = old.edges[0], []
    for k in range(len(edges) - 1):
        start, end = max(edges[k], low), min(edges[k + 1], high)
        for x in (start, end) if start < end else ():
            sides = (float(polynomial(f.coefficients[0, k], np.array(x))) for f in (old, new))
            points.append((float(x), *sides))
    amounts, before, after = zip(*dict.fromkeys(points), strict=True)
    return AccountCurve(account, amounts, before, after)
