"""The figures asked of a programme, each with its truth."""

from collections.abc import Callable
from functools import cache
from math import inf, isfinite, isnan, nan, sqrt
from typing import NamedTuple

import numpy as np

from .truth.extrapolation import Truth, exactly, extrapolated
from .truth.law import Law

LEVELS = (2, 3, 4)
PERCENTS = (50, 75, 90, 95, 99, 99, 99.5, 99.5, 99.9)


class Question(NamedTuple):
    text: str
    truth: Truth


class Amount(NamedTuple):
    """An expression and its law, or its law at each level of a grid."""

    text: str
    law: Law | Callable[[int], Law]
    suffix: str = ""


def mean(law):
    return law.mean, law.noise * law.span


def deviation(law):
    if not isfinite(law.variance):
        return (law.variance if isfinite(law.mean) else nan), 0
    variance, slack = max(law.variance, 0), law.noise * law.span**2 + 1e-13 * abs(law.moments[1])
    return sqrt(variance), sqrt(variance + slack) - sqrt(max(variance - slack, 0))


def value_at_risk(law, level):
    """The slack spans a flat stretch of the distribution function that lies at the level."""
    doubt = law.noise + 1e-14
    low, high = law.exceeded(1 - level + doubt), law.exceeded(1 - level - doubt)
    return nan if law.unresolved(low) else (low + high) / 2, abs(high - low) / 2


def tail_value_at_risk(law, level):
    if isnan(start := law.exceeded(1 - level)) or law.unresolved(start):
        return nan, 0
    # From the least value on, the excess is the mean, which no grid has had a hand in.
    is_least = law.above(start) + law.equal(start) >= 1 - 1e-13
    excess = law.mean - start if is_least else law.stop_loss(start)
    return start + excess / (1 - level), law.noise * law.span / (1 - level)


def chance(law, relation, x):
    above, equal = law.above(x), law.equal(x)
    chances = {"==": equal, ">": above, ">=": above + equal, "<": 1 - above - equal}
    # Thousands of masses add up to 1 only within the rounding of their sum.
    return chances.get(relation, 1 - above), law.noise + 1e-13


def truth_of(law, reading, *terms):
    if isinstance(law, Law):
        return exactly(*reading(law, *terms))
    return extrapolated([reading(law(level), *terms) for level in LEVELS])


def _chances(random, law):
    """Relations and thresholds: about the main point masses, in the body and in the tail."""
    main = [law.points[i] for i in np.argsort(-law.masses)[:6] if law.masses[i] > 1e-5]
    if len(law.points) and law.masses[-1] > 1e-9 and law.reach == inf:
        main.append(law.points[-1])
    about = []
    for point in random.sample(main, min(len(main), 3)):
        x = float(f"{point:.13g}")
        about += [("==", x), (">=", x) if x else (">", x), (random.choice([">", "<=", "<"]), x)]
        hair = abs(x) * random.choice([2e-6, 1e-5, 1e-4, 1e-3])
        for side in (-1,) if law.rough else (-1, 1):
            about += [(random.choice([">", ">=", "<="]), round(x + side * hair, 4))] * bool(x)
    tails = random.uniform(0.05, 0.6), random.uniform(0.003, 0.05), 10 ** -random.uniform(3, 7)
    plain = [(">", float(f"{law.exceeded(p):.{random.choice([2, 3, 6])}g}")) for p in tails]
    return random.sample(about, min(len(about), 5)) + [(r, x) for r, x in plain if isfinite(x)]


def ask(random, amount: Amount, number):
    """Up to so many questions about the amount."""
    name, law, suffix = amount
    law = law if isinstance(law, Law) else cache(law)
    asked = {f"E[{name}]": (mean,), f"SD[{name}]": (deviation,)}
    for word, reading in [("VaR", value_at_risk)] * 3 + [("TVaR", tail_value_at_risk)] * 2:
        percent = random.choice(PERCENTS)
        asked[f"{word}[{name}, {percent}%]"] = (reading, percent / 100)
    for relation, x in _chances(random, law if isinstance(law, Law) else law(0)):
        asked[f"P[{name} {relation} {x:.15g}]"] = (chance, relation, x)
    order = sorted(asked, key=lambda text: random.random() - 0.35 * (text[0] in "ES"))
    questions = []
    for text in order:
        if len(questions) < number and isfinite(sum(_usable(truth := truth_of(law, *asked[text])))):
            questions.append(Question(f"{text} {suffix}".strip(), truth))
    return questions


def _usable(truth):
    """An infinite moment is a figure like any other; one that the law does not know is not."""
    return (0, 0) if truth.value == inf else truth
