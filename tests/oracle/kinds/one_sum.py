"""Programmes on one sum of continuous or mixed claims."""

from math import inf, sqrt

import numpy as np

from ..questions import Amount, Question, mean, truth_of
from ..truth import counts, payoffs, severities
from ..truth.extrapolation import exactly
from ..truth.law import discrete, integral, mixture
from ..truth.payoffs import mapped
from ..truth.table import Grid
from . import parts
from .parts import Claim, model, near, through, total


def stop_loss(random, text, gross):
    """The gross total, and a stop loss on it."""
    retention = near(random, np.nan_to_num(gross(0).exceeded(random.uniform(0.05, 0.5)), nan=1e99))
    limit = near(random, retention * random.uniform(0.2, 1))
    if retention < 100 or retention + limit > gross(0).reach:
        return text, [Amount("claims", gross)]
    return f"{text}cede {limit} xs {retention} in aggregate\n", [
        Amount("claims", gross),
        Amount("ceded_loss", through(gross, payoffs.layer(limit, retention))),
    ]


def light(random):
    often, size = (
        parts.frequency(random, 0.5, 150),
        parts.claim(random, parts.unit(random), parts.LIGHT),
    )
    return stop_loss(random, model(often, size), total(often.count, size.law))


def heavy(random):
    unit = parts.unit(random)
    often, size = parts.frequency(random, 0.3, 15), parts.claim(random, unit, parts.HEAVY)
    return stop_loss(random, model(often, size), total(often.count, size.law, unit))


def limited(random):
    unit, often = parts.unit(random), parts.frequency(random, 0.5, 25)
    size = parts.limited(parts.claim(random, unit), unit * random.choice([2, 3, 5, 10, 17, 40]))
    return stop_loss(random, model(often, size), total(often.count, size.law, unit))


def mixed(random):
    unit, often = parts.unit(random), parts.frequency(random, 0.5, 10)
    fixed, spread = (
        parts.sizes(random, random.randint(2, 3), unit, 12),
        parts.claim(random, 2 * unit),
    )
    weight = random.choice([0.1, 0.3, 0.5, 0.8])
    size = Claim(
        f"mixture([{fixed.text}, {spread.text}], [{weight}, {1 - weight:g}])",
        mixture([fixed.law, spread.law], [weight, 1 - weight]),
    )
    if random.random() < 0.5:
        return stop_loss(random, model(often, size), total(often.count, size.law, unit))
    limit, retention = unit * random.randint(2, 8), unit * random.randint(1, 4)
    text = f"{model(often, size)}cede {limit} xs {retention} each claim\n"
    return annual(
        random, text, often, mapped(size.law, payoffs.layer(limit, retention)), limit, unit
    )


def wide_lognormal(random):
    often = parts.poisson(random, 0.2, 3)
    mu, sigma = round(random.uniform(5, 13), 2), random.choice([2.5, 3, 3.2, 3.5, 3.5])
    size = Claim(f"lognormal(mu = {mu}, sigma = {sigma})", severities.lognormal(mu, sigma))
    end = 1.5 * size.law.exceeded(random.choice([0.01, 0.004, 0.001]) / often.count.mean)
    grid = Grid(end / 64, 64)
    gross = parts.by_level(lambda level: grid.compound(often.count, size.law, level))
    return model(often, size), [Amount("claims", gross)]


def annual(random, text, often, paid, limit, step):
    """What each claim is paid, summed, and mostly under annual terms."""
    if random.random() < 0.3:
        return text, [Amount("ceded_loss", total(often.count, paid, step))]
    clauses, cap, deductible = parts.annual_terms(random, limit)
    year = total(often.count, paid, step, parts.last_kink(cap, deductible))
    return f"{text}{clauses}\n", [
        Amount("ceded_loss", through(year, payoffs.layer(cap, deductible)))
    ]


def _layer_terms(random, unit):
    return near(random, unit * random.uniform(1, 10)), max(
        near(random, unit * random.uniform(1, 4)), unit
    )


def layer(random, frequency=parts.frequency):
    unit, often = parts.unit(random), frequency(random, 0.5, 25)
    size, (limit, retention) = (
        parts.claim(random, unit, ("gamma", *parts.HEAVY)),
        _layer_terms(random, unit),
    )
    text = f"{model(often, size)}cede {limit} xs {retention} each claim\n"
    return annual(
        random, text, often, mapped(size.law, payoffs.layer(limit, retention)), limit, limit
    )


def event_table(random):
    """A layer on an event loss table, with or without a beta law for each event's loss."""
    unit, is_uncertain = parts.unit(random), random.random() < 0.5
    means = [unit * random.randint(2, 200) / 10 for _ in range(random.randint(3, 14))]
    rates = np.array([random.randint(1, 40) / 100 for _ in means])
    rows = [(x, x * random.choice([0.2, 0.4, 0.6]), x * random.randint(4, 9)) for x in means]
    laws = [
        severities.beta(*row) if is_uncertain else discrete(row[:1], np.ones(1)) for row in rows
    ]
    lines = [",".join(map(str, (rate, *row))) for rate, row in zip(rates, rows, strict=True)]
    path = parts.saved("\n".join(["EventRate,MeanLoss,SDLoss,MaxLoss", *lines]))
    limit, retention = unit * random.randint(2, 10), unit * random.randint(1, 5)
    certain = "" if is_uncertain else ', sd = ""'
    text = f'claims ~ event_losses("{path}"{certain})\ncede {limit} xs {retention} each event\n'
    paid = mapped(mixture(laws, rates / rates.sum()), payoffs.layer(limit, retention))
    often = parts.Frequency("", counts.poisson(rates.sum()))
    return annual(random, text, often, paid, limit, limit if is_uncertain else unit / 10)


def random_frequency(random):
    return layer(random, parts.random_frequency)


def reinstatements(random):
    unit, often = parts.unit(random), parts.frequency(random, 0.5, 12)
    size, (limit, retention) = parts.claim(random, unit, parts.HEAVY), _layer_terms(random, unit)
    rates = [
        random.choice([50, 100, 100, 125]),
        *random.choices([0, 50, 100], k=random.randint(0, 2)),
    ]
    premium, deductible = near(random, limit / 5), random.choice([0, 0, near(random, limit / 2)])
    text = f"{model(often, size)}cede {limit} xs {retention} each claim\ncharge {premium}\n"
    text += f"deduct {deductible} in aggregate\n" * bool(deductible)
    text += f"reinstate at [{', '.join(f'{rate}%' for rate in rates)}]\n"
    used = limit * np.arange(len(rates) + 2.0)
    due = premium * np.cumsum([0, *rates, 0]) / 100
    paid = mapped(size.law, payoffs.layer(limit, retention))
    year = total(often.count, paid, limit, deductible + used[-1])
    return text, [
        Amount(name, through(year, payoffs.polyline(deductible + used, values)))
        for name, values in [
            ("ceded_loss", used),
            ("reinstatement_premium", due),
            ("-reinsurer_result", used - due - premium),
        ]
    ]


def pro_rata_to_time(random):
    """The mean premium follows the limit used by a uniform time, so by a mixed Poisson count."""
    unit, often = parts.unit(random), parts.poisson(random, 0.5, 8)
    size, (limit, retention) = parts.claim(random, unit, parts.HEAVY), _layer_terms(random, unit)
    times, premium = random.randint(1, 3), near(random, limit / 5)
    text = f"{model(often, size)}cede {limit} xs {retention} each claim\ncharge {premium}\n"
    text += f"reinstate {times} times at 100% pro rata to time\n"
    paid, cap = mapped(size.law, payoffs.layer(limit, retention)), (times + 1) * limit
    so_far = total(counts.uniform_poisson(0, often.count.mean), paid, limit, cap)
    due = truth_of(through(so_far, payoffs.layer(times * limit, 0, premium / limit)), mean)
    ceded = through(total(often.count, paid, limit, cap), payoffs.layer(cap, 0))
    lost = truth_of(ceded, mean)
    result = exactly(premium + due.value - lost.value, due.allowance + lost.allowance)
    return text, [
        Question("E[reinstatement_premium]", due),
        Question("E[reinsurer_result]", result),
        Amount("ceded_loss", ceded),
    ]


def expenses_inside(random):
    unit, often = parts.unit(random), parts.frequency(random, 0.5, 12)
    (limit, retention), choice = _layer_terms(random, unit), random.random()
    if choice < 0.5:  # Gamma amounts of one scale add up to a gamma amount.
        shape, extra = random.choice([1, 1.5, 2.5]), random.choice([0.25, 0.5, 1])
        size = Claim(f"gamma(shape = {shape}, scale = {unit})", severities.gamma(shape, unit))
        expense = f"gamma(shape = {extra}, scale = {unit})"
        paid = mapped(severities.gamma(shape + extra, unit), payoffs.layer(limit, retention))
    else:
        size, retention = parts.claim(random, unit, parts.HEAVY), retention + unit
        costs = [near(random, unit * share) for share in (0.1, 0.4)[: 1 + (choice < 0.75)]]
        expense = f"empirical({costs})" if len(costs) > 1 else costs[0]
        each = [mapped(size.law, payoffs.layer(limit, retention - cost)) for cost in costs]
        paid = mixture(each, [1 / len(costs)] * len(costs))
    text = model(often, size, fields=f", alae = {expense}")
    text += f"cede layer(claim + claim.alae, {limit}, {retention}) each claim\n"
    return annual(random, text, often, paid, limit, limit)


def expenses_pro_rata(random):
    unit, often = parts.unit(random), parts.frequency(random, 0.5, 8)
    size = parts.claim(random, unit, parts.HEAVY)
    limit, retention = unit * random.randint(1, 8), unit * random.randint(1, 3)
    top, choice = limit + retention, random.random()
    cede = f"cede {limit} xs {retention} each claim plus claim.alae pro rata\n"
    if choice < 0.3:
        expense = parts.lognormal(near(random, unit / 4), random.choice([0.5, 1, 2]))
        text = model(often, size, fields=f", alae = {expense.text}") + cede
        return text, _pro_rata_moments(often.count, size.law, expense.law, limit, retention)
    if random.random() < 0.4:
        size = parts.limited(size, random.choice([top, 2 * top]))
    costs = [top * k / 20 for k in random.sample([1, 2, 3], 1 + (choice < 0.55))]
    expense = f"empirical({costs})" if len(costs) > 1 else costs[0]
    each = [mapped(size.law, payoffs.pro_rata(limit, retention, cost)) for cost in costs]
    text = model(often, size, fields=f", alae = {expense}") + cede
    paid = mixture(each, [1 / len(costs)] * len(costs))
    return annual(random, text, often, paid, limit, limit / 40)


def _pro_rata_moments(count, size, expense, limit, retention):
    """With continuous expenses: the mean, the SD and the chance of a loss, by quadrature."""
    top, (first, second) = retention + limit, expense.moments
    edges = np.union1d([retention, top], size.edges[size.edges > retention])

    def slopes(x):
        """The derivatives, in the claim, of the payment's mean and mean square."""
        paid, rising = np.minimum(x - retention, limit), x < top
        share, growth = paid / x, (rising - paid / x) / x
        mixed = rising * share + paid * growth
        square = 2 * (paid * rising + first * mixed + second * share * growth)
        return rising + first * growth, square

    one, two = (integral(lambda x, k=k: slopes(x)[k] * size.smooth(x), edges) for k in (0, 1))
    variance = count.mean * two + (count.pairs - count.mean**2) * one**2
    clean = count.generating(1 - size.above(retention))
    return [
        Question("E[ceded_loss]", exactly(count.mean * one)),
        Question("SD[ceded_loss]", exactly(sqrt(variance))),
        Question("P[ceded_loss > 0]", exactly(1 - clean, 1e-14)),
        Question("P[ceded_loss == 0]", exactly(clean, 1e-14)),
    ]


def curved_claim(random):
    unit, often = parts.unit(random), parts.frequency(random, 0.5, 8)
    limit, retention = _layer_terms(random, unit)
    if random.random() < 0.4:
        shape = random.choice([1.2, 1.5, 2.5])
        text = model(often, Claim("exponential(1)", severities.gamma(1, 1)), "logs")
        text += f"claims = [{unit} * exp(c / {shape}) for c in logs]\n"
        text += f"cede {limit} xs {retention} each claim\n"
        paid = mapped(severities.pareto(shape, unit), payoffs.layer(limit, retention))
        return annual(random, text, often, paid, limit, limit)
    size, exponent = parts.claim(random, unit, parts.HEAVY), random.choice([0.5, 0.5, 0.8, 1.25])
    text = model(often, size)
    text += f"cede {limit} * (layer(claim, {limit}, {retention}) / {limit})^{exponent} each claim\n"
    paid = mapped(size.law, payoffs.power(limit, retention, exponent))
    return annual(random, text, often, paid, limit, limit)


def stepped_claim(random):
    unit, often = parts.unit(random), parts.frequency(random, 0.5, 8)
    size, steps = parts.claim(random, unit), random.randint(3, 12)
    if random.random() < 0.35:
        start, limit = 2 * unit, steps * unit
        cede = f"if claim >= {start} then min(claim, {limit}) else 0"
        payoff = [
            payoffs.flat(-inf, start, 0),
            *payoffs.polyline([start, limit], [start, limit])[1:],
        ]
    else:
        width = near(random, unit * random.uniform(0.6, 2))
        cede = f"{unit} * min(floor(claim / {width}), {steps})"
        payoff = payoffs.staircase(width, unit, steps)
    text = f"{model(often, size)}cede {cede} each claim\n"
    return annual(random, text, often, mapped(size.law, payoff), steps * unit, unit)


def curved_year(random):
    """A curved and a stepped payoff on the year's total."""
    unit, often = parts.unit(random), parts.frequency(random, 1, 20)
    size = parts.limited(parts.claim(random, unit), unit * random.randint(2, 12))
    typical = often.count.mean * size.law.mean
    retention, limit, width = (near(random, typical * random.uniform(0.4, 1.2)) for _ in range(3))
    exponent, steps = random.choice([0.5, 1.5, 2]), random.randint(2, 4)
    gross = total(often.count, size.law, unit, max(retention + limit, steps * width))
    text = model(often, size)
    text += f"curved = {limit} * (layer(claims, {limit}, {retention}) / {limit})^{exponent}\n"
    text += f"stepped = {unit} * min(floor(claims / {width}), {steps})\n"
    return text, [
        Amount("curved", through(gross, payoffs.power(limit, retention, exponent))),
        Amount("stepped", through(gross, payoffs.staircase(width, unit, steps))),
    ]


def largest_claim(random):
    unit, often = parts.unit(random), parts.frequency(random, 0.3, 20)
    size = parts.claim(random, unit)
    if random.random() < 0.4:
        size = parts.limited(size, near(random, unit * random.uniform(3, 20)))
    return model(often, size), [Amount("max(claims)", counts.largest(often.count, size.law))]


def one_draw(random):
    """A year's claims as one draw, under a quota share with a sliding commission."""
    premium = 20 * parts.unit(random)
    size = parts.lognormal(near(random, 0.65 * premium), random.choice([0.1, 0.2, 0.35, 0.6]))
    share, low, high = random.choice([25, 40, 100]), random.randint(45, 60), random.randint(65, 90)
    text = f"premium = {premium}\nclaims ~ {size.text}\ncede {share}% of claims\n"
    text += f"slide commission from 35% at {low}% to 20% at {high}%\n"
    ratios, rates = np.array([0, low, high]) / 100, np.array([0.35, 0.35, 0.2])
    ceded = premium * share / 100
    loss = payoffs.polyline(premium * ratios, ceded * (ratios + rates - 1), share / 100)
    return text, [
        Amount("commission", mapped(size.law, payoffs.polyline(premium * ratios, ceded * rates))),
        Amount("-reinsurer_result", mapped(size.law, loss)),
    ]
