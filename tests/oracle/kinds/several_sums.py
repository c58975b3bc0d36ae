"""Programmes that need several sums of continuous claims: nets, towers, events and years."""

from math import ceil, nan

import numpy as np

from ..questions import Amount, Question, chance, truth_of
from ..truth import counts, payoffs, two_sums
from ..truth.payoffs import mapped
from ..truth.table import Grid
from . import parts
from .parts import Claim, by_level, model, near, through, total


class Treaty:
    """A layer with annual terms on Poisson claims. All its terms are multiples of the unit."""

    def __init__(self, random, unit, name="claims"):
        self.unit, self.often = unit, parts.poisson(random, 0.5, 6)
        self.size = parts.claim(random, unit, ("gamma", "lognormal", *parts.HEAVY))
        self.limit, self.retention = unit * random.randint(1, 6), unit * random.randint(1, 3)
        if random.random() < 0.7:
            policy = self.limit + self.retention + unit * random.choice([0, 2, 5, 12])
            self.size = parts.limited(self.size, policy)
        terms, self.cap, self.deductible = parts.annual_terms(random, self.limit, unit)
        self.model = model(self.often, self.size, name)
        self.clauses = f"cede {self.limit} xs {self.retention} each claim; {terms}"
        self.in_units = [x // unit for x in (self.limit, self.retention, self.cap, self.deductible)]
        paid = mapped(self.size.law, payoffs.layer(self.limit, self.retention))
        year = total(self.often.count, paid, self.limit, self.cap + self.deductible)
        self.ceded = through(year, payoffs.layer(self.cap, self.deductible))

    def net(self, units):
        """The law of the net claims, as far as so many units. Its variance is not known."""
        limit, retention, cap, deductible = self.in_units
        grid = Grid(self.unit, units + deductible + max(cap, limit + retention), 1024)
        rate = self.often.count.mean

        def law(level):
            table = two_sums.net(rate, grid.table(self.size.law, level), *self.in_units)
            return table.law((rate * self.size.law.mean - self.ceded(level).mean, nan))

        return by_level(law)


def net(random):
    unit = parts.unit(random)
    treaty = Treaty(random, unit)
    units = min(ceil(parts.reach(treaty.often.count, treaty.size.law) / unit), 120)
    kept = treaty.net(units)
    retention = near(random, max(unit, min(units * unit / 3, kept(0).exceeded(0.3))))
    limit = near(random, retention * random.uniform(0.3, 1))
    text = f"{treaty.model}contract XL {{ {treaty.clauses} }}\n"
    text += f"contract Stop net of XL {{ cede {limit} xs {retention} in aggregate }}\n"
    cover = through(kept, payoffs.layer(limit, retention))
    return text, [Amount("XL.net_claims", kept), Amount("Stop.ceded_loss", cover)]


def tower(random):
    unit = parts.unit(random)
    low = Treaty(random, unit)
    limit, retention, cap, deductible = low.in_units
    upper = random.randint(2, 8)
    terms, *annual = parts.annual_terms(random, upper * unit, unit)
    high = (upper, *(x // unit for x in annual))
    text = f"{low.model}contract Low {{ {low.clauses} }}\ncontract High {{ cede {upper * unit} "
    text += f"xs {low.limit + low.retention} each claim; {terms} }}\n"
    grid = Grid(unit, limit + retention + cap + deductible + sum(high), 1024)

    def both(level):
        claim = grid.table(low.size.law, level)
        rate = low.often.count.mean
        return two_sums.tower(rate, claim, retention, (limit, cap, deductible), high).law()

    return text, [Amount("Low.ceded_loss + High.ceded_loss", both)]


def blocks(random):
    """A whole account: small losses, a per-risk layer with annual terms, a catastrophe layer."""
    unit = parts.unit(random)
    risk = Treaty(random, unit, "large")
    small = parts.lognormal(near(random, unit * random.uniform(8, 25)), random.choice([0.1, 0.2]))
    storms = parts.poisson(random, 0.2, 1.5)
    storm = parts.limited(
        parts.claim(random, 3 * unit, parts.HEAVY), unit * random.choice([20, 40])
    )
    limit, retention = unit * random.randint(5, 12), unit * random.randint(3, 6)
    text = f"small ~ {small.text}\n{risk.model}{model(storms, storm, 'storms')}"
    text += f"contract Risk on large {{ {risk.clauses} }}\n"
    text += f"contract Cat on storms {{ cede {limit} xs {retention} each event }}\n"
    text += "cost = small + Risk.net_claims + Cat.net_claims\ngross = small + large + storms\n"
    grid = Grid(unit, 128, 1024)
    kept, left = risk.net(grid.units), mapped(storm.law, payoffs.outside(limit, retention))

    def cost(level):
        return grid.added([small.law, kept(level), grid.compound(storms.count, left, level)], level)

    def gross(level):
        classes = (risk.often.count, risk.size.law), (storms.count, storm.law)
        return grid.added([small.law, *(grid.compound(*c, level) for c in classes)], level)

    return text, [Amount("cost", cost), Amount("gross", gross)]


def ceded_blocks(random):
    """What three or four treaties on independent classes pay together."""
    unit, names = parts.unit(random), ("fire", "motor", "marine", "storm")[: random.randint(3, 4)]
    treaties = {name: Treaty(random, unit, name) for name in names}
    text = "".join(
        f"{treaty.model}contract {name.title()} on {name} {{ {treaty.clauses} }}\n"
        for name, treaty in treaties.items()
    )
    text += f"ceded = {' + '.join(f'{name.title()}.ceded_loss' for name in names)}\n"
    grid = Grid(unit, sum(treaty.cap for treaty in treaties.values()) // unit, 2048)
    laws = [treaty.ceded for treaty in treaties.values()]
    return text, [Amount("ceded", lambda level: grid.added([f(level) for f in laws], level))]


def several_years(random):
    unit, years = parts.unit(random), random.randint(2, 5)
    treaty = Treaty(random, unit)
    grid = Grid(unit, years * treaty.cap // unit, 2048)
    to_date = by_level(lambda level: grid.added([treaty.ceded(level)] * years, level))
    text = f"{treaty.model}{treaty.clauses}\n"
    if random.random() < 0.5:
        term = min(near(random, treaty.cap * random.uniform(1, 2)), 2 * treaty.cap)
        text = f"import treaties\n{text}apply treaties.term_limit({term})\n"
        to_date = through(to_date, payoffs.layer(term, 0))
    return text, [Amount("to_date(ceded_loss)", to_date, f"in year {years}")]


def _events(random, unit):
    events, claims = parts.frequency(random, 0.3, 4), parts.frequency(random, 2, 15)
    size = parts.claim(random, unit, ("gamma", "lognormal", *parts.HEAVY))
    text = model(events, Claim(f"compound({claims.text}, {size.text})", size.law))
    return text, events.count, claims.count, size.law


def _event_layer(random, text, events, event, unit, limit, retention):
    clauses, cap, deductible = "", limit * 6, 0
    if capped := random.random() < 0.6:
        clauses, cap, deductible = parts.annual_terms(random, limit, unit)
    grid = Grid(unit, (cap + deductible) // unit, 2048)
    paid = through(event, payoffs.layer(limit, retention))
    year = by_level(lambda level: grid.compound(events, paid(level), level))
    text += f"cede {limit} xs {retention} each event\n{clauses}\n}}\n"
    ceded = through(year, payoffs.layer(cap, deductible)) if capped else year
    return text, [Amount("Cat.ceded_loss", ceded)]


def event_layer(random):
    unit = parts.unit(random)
    text, events, claims, size = _events(random, unit)
    limit, retention = (unit * ceil(claims.mean * random.uniform(0.8, 3)) for _ in range(2))
    grid = Grid(unit, (limit + retention) // unit, 2048)
    event = by_level(lambda level: grid.compound(claims, size, level))
    return _event_layer(random, f"{text}contract Cat {{\n", events, event, unit, limit, retention)


def event_limit(random):
    """A layer on each risk, whose recoveries from one event are limited."""
    unit = parts.unit(random)
    text, events, claims, size = _events(random, unit)
    limit, retention = unit * random.randint(1, 5), unit * random.randint(1, 3)
    most = limit * random.randint(2, 3) + unit * random.randint(0, 1)
    text += f"recoveries = [layer(c, {limit}, {retention}) for c in claims]\n"
    grid, paid = Grid(unit, most // unit, 2048), mapped(size, payoffs.layer(limit, retention))
    event = by_level(lambda level: grid.compound(claims, paid, level))
    text += "contract Cat on recoveries {\n"
    return _event_layer(random, text, events, event, unit, most, 0)


def largest_event(random):
    """The largest event exceeds an amount just when a cover above that amount is hit."""
    unit = parts.unit(random)
    text, events, claims, size = _events(random, unit)
    event, questions = total(claims, size, unit), []
    largest = by_level(lambda level: counts.largest(events, event(level)))
    for i, seldom in enumerate((0.2, 0.1, 0.02, 0.005, 0.001), 1):
        point = near(random, np.fmin(largest(0).exceeded(seldom), 0.6 * event(0).reach) + unit / 2)
        text += f"contract Over{i} {{ cede {5 * unit} xs {point} each event }}\n"
        truth = truth_of(largest, chance, ">", point)
        questions.append(Question(f"P[Over{i}.ceded_loss > 0]", truth))
    return text, questions
