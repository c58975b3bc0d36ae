"""Amounts that need two sums over the same Poisson claims. Terms count in the table's units.

The claims below a layer, those that end in it and those that pass through it are independent.
Given the numbers of the last two, the layer's total is independent of all else.
"""

from itertools import count as numbers
from math import exp, inf

from .counts import poisson

NEGLIGIBLE = 1e-16


def _powers(rate, part, mass):
    """For n = 0, 1 ...: the sum of n such claims, weighted by the chance of n; and that chance."""
    power, chance = part.at(0, exp(-rate * mass)), exp(-rate * mass)
    for n in numbers(1):
        yield power, chance
        chance *= rate * mass / n
        if chance < NEGLIGIBLE and n > rate * mass:
            return
        power = rate / n * power.convolved(part)


def net(rate, claim, limit, retention, cap, deductible):
    """The year's claims less a layer with annual terms. The table loses its end."""
    top, units = retention + limit, len(claim.atoms) - 1
    inside, through = claim.moved(retention, top, 0), claim.moved(top, inf, 0)
    insides = list(_powers(rate, inside, inside.mass))
    total = claim.at(0, 0.0)
    for j, (overshoot, chance) in enumerate(_powers(rate, through, 1 - claim.below(top))):
        kept = claim.at(0, 0.0)
        for k, (partial, other) in enumerate(insides):
            if chance * other > NEGLIGIBLE and (j + k) * retention <= units:
                unpaid = partial.moved(0, inf, j * limit).without(cap, deductible)
                kept += unpaid.moved(0, inf, (j + k) * retention)
        total += kept.convolved(overshoot)
    small = claim.moved(0, retention, 0) + claim.at(0, 1 - claim.below(retention))
    return total.convolved(small.compound(poisson(rate))).cut(units - max(cap, top))


def tower(rate, claim, retention, lower, upper):
    """What two adjacent layers pay together. Each is a limit, an annual cap and a deductible."""
    (limit, *terms), (upper_limit, *upper_terms) = lower, upper
    top = retention + limit
    inside, passing = claim.moved(retention, top, 0), 1 - claim.below(top)
    through = claim.moved(top, inf, 0).layered(upper_limit, 0, passing)
    insides = list(_powers(rate, inside, inside.mass))
    partial = sum((power for power, _ in insides[1:]), insides[0][0])
    total = claim.at(0, 0.0)
    for j, (above, chance) in enumerate(_powers(rate, through, passing)):
        low = partial.moved(0, inf, j * limit).layered(*terms)
        total += low.convolved(above.layered(*upper_terms, chance))
    return total
