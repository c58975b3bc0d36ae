"""Random parts of a programme, each as Cedant text beside the oracle's reading of it."""

from hashlib import sha256
from math import ceil, inf, log, sqrt
from pathlib import Path
from tempfile import gettempdir
from typing import NamedTuple

import numpy as np

from ..truth import counts, payoffs, severities
from ..truth.law import Law, discrete
from ..truth.table import Grid

LIGHT, HEAVY = ("gamma", "gamma", "lognormal", "weibull"), ("pareto", "pareto", "lomax", "wide")


class Claim(NamedTuple):
    text: str
    law: Law


class Frequency(NamedTuple):
    text: str
    count: counts.Count
    draw: str = ""


def saved(table):
    """The path of a CSV file that holds the table."""
    path = Path(gettempdir(), "cedant-audit", f"{sha256(table.encode()).hexdigest()[:16]}.csv")
    path.parent.mkdir(exist_ok=True)
    path.write_text(table)
    return path.as_posix()


def unit(random):
    """An amount of which the programme's terms are multiples: mostly round, sometimes odd."""
    if random.random() < 0.25:
        return random.randint(20_000, 600_000)
    return random.choice([1000, 25_000, 50_000, 100_000, 250_000, 250_000, 500_000, 1_000_000])


def near(random, amount):
    """An amount of about that size, round or odd."""
    return max(round(float(f"{amount:.{random.choice([1, 2, 2, 3, 7])}g}")), 1)


def rate(random, low, high):
    return float(f"{low * (high / low) ** random.random():.{random.choice([1, 2, 2, 3])}g}")


def poisson(random, low, high):
    mean = rate(random, low, high)
    return Frequency(f"poisson({mean:g})", counts.poisson(mean))


def frequency(random, low, high):
    mean, choice = rate(random, low, high), random.random()
    if choice < 0.6:
        return poisson(random, low, high)
    if choice < 0.85:
        contagion = random.choice([0.02, 0.05, 0.1, 0.25, 0.5])
        text = f"negative_binomial(mean = {mean:g}, contagion = {contagion})"
        return Frequency(text, counts.negative_binomial(mean, contagion))
    chance = random.choice([0.02, 0.1, 0.3, 0.6])
    trials = ceil(mean / chance)
    return Frequency(f"binomial({trials}, {chance})", counts.binomial(trials, chance))


def random_frequency(random, low, high):
    mean, cv = rate(random, low, high), random.choice([0.1, 0.25, 0.4, 0.5])
    law, count = random.choice(
        [
            (f"gamma(mean = 1, cv = {cv})", counts.negative_binomial(mean, cv**2)),
            (
                f"uniform({1 - cv}, {1 + cv})",
                counts.uniform_poisson(mean - mean * cv, mean + mean * cv),
            ),
            (
                "discrete([0.7, 1, 2.5], [0.4, 0.5, 0.1])",
                counts.mixed_poisson([0.7 * mean, mean, 2.5 * mean], [0.4, 0.5, 0.1]),
            ),
        ]
    )
    return Frequency(f"poisson({mean:g} * climate)", count, f"climate ~ {law}\n")


def lognormal(mean, cv):
    variance = log(1 + cv**2)
    law = severities.lognormal(log(mean) - variance / 2, sqrt(variance))
    return Claim(f"lognormal(mean = {mean}, cv = {cv})", law)


def claim(random, size, families=LIGHT + HEAVY):
    """A continuous claim of about that size. A Pareto claim starts at the size itself."""
    family, scale = random.choice(families), near(random, size * random.uniform(0.7, 2))
    if family == "gamma":
        shape = random.choice([0.5, 0.8, 1, 1.5, 2, 3, 6])
        scale = near(random, scale / shape)
        return Claim(f"gamma(shape = {shape}, scale = {scale})", severities.gamma(shape, scale))
    if family == "weibull":
        shape = random.choice([0.7, 0.9, 1.5, 2])
        return Claim(f"weibull({shape}, {scale})", severities.weibull(shape, scale))
    if family in ("lognormal", "wide"):
        return lognormal(
            scale, random.choice([0.3, 0.6, 1] if family == "lognormal" else [2, 3, 5])
        )
    shape = random.choice([0.9, 1.05, 1.2, 1.4, 1.5, 1.6, 1.8, 2, 2.05, 2.5, 3, 4])
    if family == "pareto":
        return Claim(f"pareto({shape}, {size})", severities.pareto(shape, size))
    return Claim(f"lomax({shape}, {2 * scale})", severities.lomax(shape, 2 * scale))


def limited(whole: Claim, limit):
    law = payoffs.mapped(whole.law, payoffs.layer(limit, 0))
    return Claim(f"limited({whole.text}, {limit})", law)


def sizes(random, number, step, most):
    """A discrete claim on so many multiples of the step, up to `most` of them."""
    values = [step * k for k in sorted(random.sample(range(max(most // 20, 1), most + 1), number))]
    if random.random() < 0.4:
        return Claim(f"empirical({values})", discrete(values, np.full(number, 1 / number)))
    percents = sorted(np.diff([0, *sorted(random.sample(range(1, 100), number - 1)), 100]))[::-1]
    text = f"discrete({values}, [{', '.join(f'{p}%' for p in percents)}])"
    return Claim(text, discrete(values, np.array(percents) / 100))


def model(often: Frequency, size: Claim, name="claims", fields=""):
    return f"{often.draw}{name} ~ compound({often.text}, {size.text}{fields})\n"


def reach(count, law):
    """An amount that a sum of claims seldom exceeds: about once in 2,000 years, if it is heavy."""
    near, far = (law.exceeded(min(p / count.mean, 0.5)) for p in (5e-4, 1e-7))
    large = far if far < 4 * near else near
    first, second = count.moments(payoffs.mapped(law, payoffs.layer(max(large, 1), 0)))
    return max(first + 7 * sqrt(second - first**2) + large, 1)


def total(count, law, step=None, at_least=0):
    """The law of a sum of claims at each level. Its point masses lie on multiples of the step."""
    end = max(reach(count, law), at_least)
    if step is None:
        grid = Grid(end / 64, 64)
    else:
        grid = Grid(step, max(min(ceil(end / step), 600), ceil(at_least / step), 1))
    return by_level(lambda level: grid.compound(count, law, level))


def by_level(law_at):
    laws = {}
    return lambda level: laws[level] if level in laws else laws.setdefault(level, law_at(level))


def through(law_at, payoff):
    return by_level(lambda level: payoffs.mapped(law_at(level), payoff))


def annual_terms(random, limit, step=None):
    """Clauses for a deductible and a cap, and the two amounts. A step makes both its multiples."""

    def amount(size):
        return near(random, size) if step is None else step * max(round(size / step), 1)

    choice = random.random()
    deductible = amount(limit * random.choice([0.25, 0.5, 1, 1, 2])) if choice < 0.55 else 0
    cap = random.choice([limit * random.randint(1, 4)] * 2 + [amount(limit * random.uniform(1, 4))])
    cap = inf if choice < 0.15 and step is None else cap
    clauses = [f"deduct {deductible} in aggregate"] * bool(deductible)
    return "; ".join(clauses + [f"cap ceded_loss at {cap}"] * (cap < inf)), cap, deductible


def last_kink(cap, deductible):
    return deductible + (cap if cap < inf else 0)
