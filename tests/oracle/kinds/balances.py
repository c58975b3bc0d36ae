"""Programmes that carry a balance from year to year."""

from math import exp, inf, sqrt

import numpy as np
from scipy.optimize import brentq

from ..questions import Amount, Question
from ..truth import enumeration, payoffs, severities
from ..truth.extrapolation import exactly
from ..truth.law import discrete, mixture
from ..truth.table import Grid
from . import parts
from .parts import by_level, model, near, through

STEADY = "in steady state"
DEFICIT = "account deficit\nset deficit to max(opening_deficit + claims - premium, 0)\n"


def _reserve_text(premium, share, cap, start):
    text = f"premium = {premium}\n" + f"open reserve at {start}\n" * bool(start)
    text += f"cede {share}% of apparent_profit\ndraw apparent_loss from reserve\n"
    return f"{text}cap reserve at {cap}\n"


def _discrete_year(random, unit):
    """A year's claims on the multiples of the unit: one draw, or a compound."""
    if random.random() < 0.5:
        size = parts.sizes(random, random.randint(3, 6), unit, 30)
        return f"claims ~ {size.text}\n", size.law
    often, size = parts.poisson(random, 1, 8), parts.sizes(random, random.randint(2, 5), unit, 12)
    grid = Grid(unit, 12 * len(often.count.chances), 1)
    atoms = grid.table(size.law, 0).compound(often.count).atoms
    return model(often, size), discrete(unit * np.arange(len(atoms)), atoms * (atoms > 1e-22))


def discrete_reserve(random):
    unit = parts.unit(random)
    text, claims = _discrete_year(random, unit)
    premium = unit * round(claims.mean * random.uniform(1, 1.25) / unit)
    cap = unit * min(round(premium * random.uniform(0.5, 2.5) / unit) + 1, 150)
    share = random.choice([100, 60, 75]) if len(claims.points) < 7 else 100
    start = random.choice([0, 0, cap // unit // 2 * unit])

    def move(reserve, x):
        result = premium - x
        return np.clip(reserve + np.where(result > 0, share / 100, 1) * result, 0, cap)

    def realized(reserve, x):
        return premium - x - (move(reserve, x) - reserve)

    if share == 100 and random.random() < 0.5:
        opening, when = enumeration.steady(move, start, claims, unit, cap // unit), STEADY
    else:
        year = random.randint(2, 10 if share == 100 else 5)
        opening, when = enumeration.after(year - 1, move, start, claims), f"in year {year}"
    return text + _reserve_text(premium, share, cap, start), [
        Amount("reserve", enumeration.outcome(move, opening, claims), when),
        Amount("realized_profit", enumeration.outcome(realized, opening, claims), when),
    ]


def discrete_carry_forward(random):
    """A profit commission that carries its deficit."""
    unit, year = parts.unit(random), random.randint(2, 6)
    text, claims = _discrete_year(random, unit)
    margin = unit * round(claims.mean * random.uniform(1, 1.4) / unit)
    text += f"premium = {margin * 1.25}\ncede 100% of claims\n"
    text += "pay profit commission 30% after 20% expenses carrying deficit\n"
    deficit = enumeration.after(year - 1, lambda d, x: np.maximum(d + x - margin, 0), 0, claims)
    law = enumeration.outcome(lambda d, x: 0.3 * np.maximum(margin - x - d, 0), deficit, claims)
    return text, [Amount("profit_commission", law, f"in year {year}")]


def _continuous_year(random, unit):
    """A year's claims: the text, a premium in units, and the law on a grid at a level."""
    if random.random() < 0.5:
        size = parts.claim(random, 4 * unit, ("gamma", "lognormal", "lognormal", "pareto"))
        typical = min(size.law.mean, 3 * size.law.exceeded(0.5))
        text, law = f"claims ~ {size.text}\n", lambda grid, level: size.law
    else:
        often, size = parts.frequency(random, 1, 8), parts.claim(random, unit)
        if random.random() < 0.6:
            size = parts.limited(size, unit * random.randint(2, 8))
        typical = often.count.mean * min(size.law.mean, 3 * size.law.exceeded(0.5))
        text, law = model(often, size), lambda g, level: g.compound(often.count, size.law, level)
    return text, max(round(typical * random.uniform(1.05, 1.4) / unit), 1), law


def reserve(random):
    """The room left in a capped reserve moves to layer(room + claims, cap, premium)."""
    unit = parts.unit(random)
    text, premium, claims = _continuous_year(random, unit)
    cap, year = (
        max(round(premium * random.uniform(0.4, 1.6)), 1),
        random.choice([2, 3, 5, 10, 0, 0]),
    )
    grid = Grid(unit, cap + premium, 512)

    def law(level):
        table = grid.table(claims(grid, level), level)
        room = table.at(cap)
        for _ in range(year or 3000):
            last, room = room, room.convolved(table).layered(cap, premium)
            if abs(room.atoms - last.atoms).sum() + abs(room.cells - last.cells).sum() < 3e-14:
                break
        return payoffs.mapped(room.law(), payoffs.polyline([0, cap * unit], [cap * unit, 0]))

    text += _reserve_text(premium * unit, 100, cap * unit, 0)
    return text, [Amount("reserve", law, f"in year {year}" if year else STEADY)]


def _owed(random):
    """The text, the premium, the year, and the law of the opening deficit plus the claims."""
    unit, year = parts.unit(random), random.randint(2, 5)
    text, premium, claims = _continuous_year(random, unit)
    grids = [Grid(unit, (year + 8 - k) * premium, 2048) for k in range(year)]

    def owed(level):
        law = one = claims(grids[0], level)
        for grid in grids[1:]:
            law = grid.added([payoffs.mapped(law, payoffs.layer(inf, premium * unit)), one], level)
        return law

    return text, premium * unit, f"in year {year}", by_level(owed)


def deficit(random):
    text, premium, when, owed = _owed(random)
    law = through(owed, payoffs.layer(inf, premium))
    return f"{text}premium = {premium}\n{DEFICIT}", [Amount("deficit", law, when)]


def carry_forward(random):
    text, margin, when, owed = _owed(random)
    text += f"premium = {margin * 1.25}\ncede 100% of claims\n"
    text += "pay profit commission 30% after 20% expenses carrying deficit\n"
    law = through(owed, payoffs.polyline([0, margin], [0.3 * margin, 0]))
    return text, [Amount("profit_commission", law, when)]


def steady_deficit(random):
    """Under exponential claims the deficit is the waiting time of the queue D/M/1."""
    mean = parts.unit(random)
    premium = round(mean * random.choice([1.1, 1.25, 1.5, 2]))
    owing = brentq(lambda s: s - exp((s - 1) * premium / mean), 0, 0.99, xtol=1e-15)
    laws = [discrete([0], np.ones(1)), severities.gamma(1, mean / (1 - owing))]
    text = f"claims ~ exponential({mean})\npremium = {premium}\n{DEFICIT}"
    return text, [Amount("deficit", mixture(laws, [1 - owing, owing]), STEADY)]


def smoothing(random):
    """Exponential smoothing, whose moments are geometric series."""
    unit, percent, year = parts.unit(random), random.choice([20, 30, 50]), random.randint(2, 8)
    size = parts.claim(random, unit)
    if size.law.mean == inf or random.random() < 0.3:
        size = parts.lognormal(100 * unit, random.choice([0.05, 0.15]))
    start, kept = near(random, size.law.mean), 1 - percent / 100
    text = f"claims ~ {size.text}\n"
    text += f"smoothed = {percent}% of claims + {100 - percent}% of previous(smoothed, {start})\n"
    questions = []
    for when, left in ((STEADY, 0), (f"in year {year}", kept**year)):
        mean = left * start + (1 - left) * size.law.mean
        variance = size.law.variance * (1 - kept) / (1 + kept) * (1 - left**2)
        questions.append(Question(f"E[smoothed] {when}", exactly(mean)))
        questions.append(Question(f"SD[smoothed] {when}", exactly(sqrt(variance))))
    return text, questions
