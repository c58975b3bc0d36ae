"""Programmes on truncated and spliced laws, on further families, and on their functions."""

from math import inf

import numpy as np

from ..questions import Amount
from ..truth import counts, enumeration, payoffs, severities
from ..truth.law import discrete, mixture
from ..truth.payoffs import mapped
from . import one_sum, parts
from .parts import Claim, Frequency, model, near, total


def _bounds(above, below):
    return f", above = {above}" * (above > 0) + f", below = {below}" * (below < inf)


def _truncated(random, unit):
    whole = parts.claim(random, random.choice([unit, unit, max(unit // 10, 1)]))
    start = unit * (int(whole.law.edges[0] // unit) + random.choice([0, 1, 1, 2]))
    while whole.law.smooth_at(start) < 1e-12:
        whole = parts.claim(random, unit)
    below = start + unit * random.choice([inf, inf, 1, 3, 8, 20])
    below = 10 * unit if (start, below) == (0, inf) else below
    text = f"truncated({whole.text}{_bounds(start, below)})"
    return Claim(text, severities.truncated(whole.law, start, below))


def _spliced(random, unit):
    join, weight = unit * random.randint(2, 5), random.choice([0.5, 0.8, 0.9, 0.98])
    body, tail = parts.claim(random, unit, parts.LIGHT), parts.claim(random, unit, parts.HEAVY)
    laws = [severities.truncated(body.law, 0, join), severities.truncated(tail.law, join, inf)]
    text = f"splice([{body.text}, {tail.text}], [{join}], [{weight}, {1 - weight:.2g}])"
    return Claim(text, mixture(laws, [weight, 1 - weight]))


def _piecewise_pareto(random, unit):
    starts = [unit * k for k in [1, *sorted(random.sample(range(2, 13), random.randint(1, 4)))]]
    shapes = [random.choice([0, 0.3, 1, 1.5, 2, 4]) for _ in starts[2:]]
    shapes = [random.choice([0.5, 1, 2]), *shapes, random.choice([0.9, 1.5, 2, 2.5, 3, 12])]
    text = f"piecewise_pareto({starts}, {shapes})"
    return Claim(text, severities.piecewise_pareto(starts, shapes))


def _inverse_gaussian(random, unit):
    mean, cv = near(random, unit * random.uniform(1, 3)), random.choice([0.2, 0.5, 1, 2, 4])
    return Claim(
        f"inverse_gaussian(mean = {mean}, cv = {cv})", severities.inverse_gaussian(mean, cv)
    )


def _truncated_mixture(random, unit):
    fixed, spread = parts.sizes(random, 3, unit, 12), parts.claim(random, 2 * unit)
    spread = parts.limited(spread, unit * random.randint(5, 14))
    above, below = unit * random.randint(1, 3), unit * random.choice([inf, 6, 12])
    text = f"truncated(mixture([{fixed.text}, {spread.text}], [30%, 70%]){_bounds(above, below)})"
    whole = mixture([fixed.law, spread.law], [0.3, 0.7])
    return Claim(text, severities.truncated(whole, above, below))


def _claim(random, unit):
    """Its point masses, and the jumps in its density, lie on multiples of the unit."""
    makers = [_truncated] * 2 + [_spliced, _piecewise_pareto, _inverse_gaussian, _truncated_mixture]
    return random.choice(makers)(random, unit)


def _frequency(random):
    whole, choice = parts.frequency(random, 0.5, 8), random.randrange(5)
    chance = random.choice([0.1, 0.4, 0.7, 0.9])
    logarithmic = Frequency(f"logarithmic({chance})", counts.logarithmic(chance))
    if choice == 0:
        return logarithmic
    if choice == 1:
        return Frequency(
            f"zero_modified({whole.text}, {chance})", counts.zero_modified(whole.count, chance)
        )
    if choice == 2:
        above = random.randint(0, min(2, len(whole.count.chances) - 2))
        below = above + random.choice([inf, 2, 6])
        text = f"truncated({whole.text}, above = {above}{_bounds(0, below)})"
        return Frequency(text, counts.truncated(whole.count, above, below))
    inner = logarithmic if choice == 3 else parts.frequency(random, 0.5, 3)
    text = f"compound({whole.text}, {inner.text})"
    return Frequency(text, counts.compounded(whole.count, inner.count))


def derived_total(random):
    unit, often = parts.unit(random), parts.frequency(random, 0.5, 10)
    size = _claim(random, unit)
    return one_sum.stop_loss(random, model(often, size), total(often.count, size.law, unit))


def derived_layer(random):
    unit, often = parts.unit(random), parts.frequency(random, 0.5, 12)
    size = _claim(random, unit)
    limit = unit * random.randint(1, 8)
    retention = unit * int(size.law.exceeded(random.uniform(0.1, 0.9)) // unit)
    text = f"{model(often, size)}cede {limit} xs {retention} each claim\n"
    paid = mapped(size.law, payoffs.layer(limit, retention))
    return one_sum.annual(random, text, often, paid, limit, unit)


def derived_count(random):
    unit, often = parts.unit(random), _frequency(random)
    size = parts.limited(parts.claim(random, unit), unit * random.choice([2, 5, 17]))
    number = discrete(np.arange(len(often.count.chances)), often.count.chances)
    return model(often, size), [
        Amount("claims", total(often.count, size.law, unit)),
        Amount("count(claims)", number),
        Amount("max(claims)", counts.largest(often.count, size.law)),
    ]


def derived_draw(random):
    """One draw, and the same law as the quantile of a uniform level."""
    size = _claim(random, parts.unit(random))
    text = f"x ~ {size.text}\nu ~ uniform(0, 1)\ny = quantile({size.text}, u)\n"
    return text, [Amount("x", size.law), Amount("y", size.law)]


def through_levels(random):
    """Claims of one law turned into those of another, by one's `cdf` and the other's quantile."""
    unit, often = parts.unit(random), parts.frequency(random, 0.5, 6)
    first = random.choice([_piecewise_pareto, _inverse_gaussian, _spliced])(random, unit)
    size = _claim(random, unit) if random.random() < 0.7 else parts.sizes(random, 4, unit, 12)
    limit = unit * random.randint(4, 12)
    text = model(often, first, "others")
    text += f"claims = [quantile({size.text}, cdf({first.text}, c)) for c in others]\n"
    text += f"cede {limit} xs 0 each claim\n"
    paid = mapped(size.law, payoffs.layer(limit, 0))
    return one_sum.annual(random, text, often, paid, limit, unit)


def listed_draws(random):
    unit = parts.unit(random)
    sizes = [
        parts.sizes(random, random.randint(2, 4), unit, 20) for _ in range(random.randint(2, 14))
    ]
    law = sizes[0].law
    for size in sizes[1:]:
        law = enumeration.outcome(np.add, law, size.law)
    return f"xs ~ [{', '.join(size.text for size in sizes)}]\n", [Amount("sum(xs)", law)]
