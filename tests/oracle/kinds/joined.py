"""Books under a copula, a claim joined to its expense, and the shares of a total."""

from math import asin, log, pi

import numpy as np
from scipy import special, stats

from ..questions import Amount, Question
from ..truth import copulas, enumeration, joined
from ..truth.extrapolation import exactly
from ..truth.law import discrete
from . import parts
from .parts import near

NOISE = 1e-11
DISTORTIONS = {
    "1 - (1 - p)^2.5": lambda p: 1 - (1 - p) ** 2.5,
    "p^0.8": lambda p: p**0.8,
    "normal_cdf(normal_quantile(clamp(p, 1e-300, 1 - 1e-15)) + 0.3) * (p > 0)": lambda p: (
        special.ndtr(special.ndtri(p) + 0.3)
    ),
}


def _copula(random, size=2):
    family = random.choice(["gumbel", "gumbel", "clayton", "clayton", "frank", "gaussian", "t"])
    tau = random.choice([0.05, 0.2, 0.35, 0.5, 0.7, 0.8])
    if family in ("gumbel", "clayton"):
        copula = getattr(copulas, family)(tau)
        if random.random() < 0.5:
            return f"{family}_copula({tau}, survival = true)", copulas.survival(copula)
        return f"{family}_copula({tau})", copula
    tau = min(tau, 0.5) * (-1 if size == 2 and random.random() < 0.3 else 1)
    if family == "frank" and random.random() < 0.5:
        return f"frank_copula({tau}, survival = true)", copulas.survival(copulas.frank(tau))
    if family == "frank":
        return f"frank_copula({tau})", copulas.frank(tau)
    degrees = [random.choice([3, 4.5, 8])] * (family == "t")
    rest = "".join(f", {x}" for x in degrees)
    if size == 2:
        return f"{family}_copula({tau}{rest})", copulas.correlated(tau, *degrees)
    loadings = [random.choice([-0.5, 0.3, 0.6, 0.8]) for _ in range(size)]
    taus = [
        [1 if i == j else 2 / pi * asin(a * b) for j, b in enumerate(loadings)]
        for i, a in enumerate(loadings)
    ]
    return f"{family}_copula({taus}{rest})", copulas.elliptical(loadings, *degrees)


class Listed:
    """A book of discrete claims under a layer on each, with every pair of gross and net totals."""

    def __init__(self, random, unit, most=8, busiest=4):
        often, size = parts.frequency(random, 0.5, busiest), parts.sizes(random, 2, unit, most)
        self.text = f"compound({often.text}, {size.text})"
        self.retention = unit * random.randint(1, most // 2)
        tallies, chances = enumeration.tallies(often.count, size.law.masses)
        kept = np.minimum(size.law.points, self.retention)
        self.gross, self.net = (tallies[chances > 1e-17] @ x for x in (size.law.points, kept))
        self.chances = chances[chances > 1e-17]
        self.totals, self.place = np.unique(self.gross, return_inverse=True)
        self.of_totals = np.bincount(self.place, self.chances)
        self.given_total = self.chances / self.of_totals[self.place]


def _pair(random, unit):
    """The text of two joined books, the books, and the chance of each pair of their outcomes."""
    a, b, (words, copula) = Listed(random, unit), Listed(random, unit), _copula(random)
    cells = copula.cells(a.of_totals, b.of_totals)[np.ix_(a.place, b.place)]
    text = f"books ~ joined([{a.text}, {b.text}], {words})\nclaims = books[1] + books[2]\n"
    return text, a, b, cells * np.outer(a.given_total, b.given_total)


def _shares(random, named, total, chances):
    """Questions on the parts, each a name with its outcomes, of a total that is given so too."""
    words, g = random.choice(list(DISTORTIONS.items()))
    level, questions = random.choice([0.6, 0.9, 0.99]), []
    for name, part in named.items():
        tail = joined.share(part, total[1], chances, lambda p: np.minimum(p / (1 - level), 1))
        price, most = joined.share(part, total[1], chances, g), np.abs(part).max()
        questions += [
            Question(f"co_tvar({name}, {total[0]}, {level})", exactly(tail, most * 100 * NOISE)),
            Question(f"distorted_mean({name}, g, by = {total[0]})", exactly(price, most * 1e-8)),
        ]
    return f"def g(p) = {words}\n", questions


def joined_discrete(random):
    text, a, b, chances = _pair(random, parts.unit(random))
    for name, place, book in (("A", 1, a), ("B", 2, b)):
        clause = f"cede unlimited xs {book.retention} each claim"
        text += f"contract {name} on books[{place}] {{ {clause} }}\n"
    text += "programme All of A, B\n"
    gross, net = np.add.outer(a.gross, b.gross), np.add.outer(a.net, b.net)
    named = {"books[1]": a.gross[:, None], "B.ceded_loss": b.gross - b.net}
    function, questions = _shares(random, named, ("claims", gross), chances)
    amounts = {"claims": gross, "All.net_claims": net}
    laws = [Amount(name, discrete(x, chances, NOISE)) for name, x in amounts.items()]
    return text + function, [*questions, *laws]


def joined_three(random):
    unit, (words, copula) = parts.unit(random), _copula(random, 3)
    books = [Listed(random, unit, 4, 1.5) for _ in range(3)]
    laws = [_up_to(book, 1e-9) for book in books]
    chances, totals = copula.cells(*(law[1] for law in laws)), np.ix_(*(law[0] for law in laws))
    text = f"books ~ joined([{', '.join(book.text for book in books)}], {words})\n"
    text += "claims = books[1] + books[2] + books[3]\n"
    function, questions = _shares(random, {"books[3]": totals[2]}, ("claims", sum(totals)), chances)
    # The cut tails leave too few digits for a distortion, or for an exact figure.
    return text + function, [questions[0], Amount("claims", discrete(sum(totals), chances, 1e-8))]


def _up_to(book, chance):
    """Its totals, of which the last stands for all that are as rare as this."""
    last = np.count_nonzero(np.cumsum(book.of_totals[::-1]) > chance)
    return book.totals[:last], book.of_totals[:last]


def joined_reserve(random):
    """The books are joined afresh in each year of a path."""
    unit, years = parts.unit(random), random.randint(2, 4)
    text, a, b, chances = _pair(random, unit)
    claims = discrete(np.add.outer(a.gross, b.gross), chances, NOISE)
    premium, cap = unit * round(1.1 * claims.mean / unit), unit * random.randint(5, 25)
    text += f"balance = clamp(previous(balance, 0) + {premium} - claims, 0, {cap})\n"
    law = enumeration.after(years, lambda x, c: np.clip(x + premium - c, 0, cap), 0, claims)
    return text, [Amount("balance", discrete(law.points, law.masses, NOISE), f"in year {years}")]


def allocation(random):
    """Independent parts, whose total has many ties."""
    unit = parts.unit(random)
    book, sizes = Listed(random, unit), [parts.sizes(random, 3, unit, 12) for _ in range(2)]
    text = f"x ~ {sizes[0].text}\ny ~ {sizes[1].text}\nz ~ {book.text}\n"
    x, y, z = np.ix_(*(size.law.points for size in sizes), book.totals)
    chances = np.einsum("i,j,k", *(size.law.masses for size in sizes), book.of_totals)
    limit = unit * random.randint(8, 30)
    total = random.choice(
        [("x + y + z", x + y + z), (f"min(x + y + z, {limit})", np.minimum(x + y + z, limit))]
    )
    function, questions = _shares(random, {"x": x, "z": z, "y - x": y - x}, total, chances)
    return text + function, questions


def _parametric(random, unit):
    scale, choice = near(random, unit * random.uniform(1, 5)), random.randrange(4)
    shape = random.choice([[1, 2, 6], [0.3, 0.6, 1.2], [1.5, 2.5, 4], [1.3, 3]][choice])
    return [
        (f"gamma(shape = {shape}, scale = {scale})", stats.gamma(shape, scale=scale)),
        (f"lognormal(mu = {log(scale)}, sigma = {shape})", stats.lognorm(shape, scale=scale)),
        (f"pareto({shape}, {scale})", stats.pareto(shape, scale=scale)),
        (f"lomax({shape}, {scale})", stats.lomax(shape, scale=scale)),
    ][choice]


def _continuous(random, unit):
    if random.random() < 0.5:
        text, law = _parametric(random, unit)
        return text, joined.parametric(law)
    rate, shape = parts.rate(random, 0.5, 12), random.choice([1, 1, 2, 3.5])
    text = f"compound(poisson({rate}), gamma(shape = {shape}, scale = {unit}))"
    return text, joined.compound_gamma(rate, shape, unit)


def _twice(text, reading, *cases):
    """A question whose allowance is from two rules of quadrature."""
    rough, fine = map(reading, cases)
    return Question(text, exactly(fine, 3 * abs(fine - rough) + 1e-9 * abs(fine) + NOISE))


def joined_amounts(random):
    """Two books with densities, either of which may be kept only up to a limit."""
    unit, (words, copula) = parts.unit(random), _copula(random)
    units = random.sample([unit, unit * random.choice([1, 1, 4, 50])], 2)
    texts, books = map(list, zip(*(_continuous(random, x) for x in units), strict=True))
    text = f"books ~ joined([{', '.join(texts)}], {words})\n"
    for k, name in enumerate("ab"):
        if random.random() < 0.3:
            books[k] = books[k]._replace(limit=near(random, books[k].mean * random.uniform(1.5, 4)))
        text += f"{name} = min(books[{k + 1}], {books[k].limit})\n".replace("inf", "unlimited")
    pairs = [joined.Pair(*books, copula, ratio) for ratio in (0.4, 0.6)]
    x, y = (near(random, book.mean * random.uniform(0.5, 1.4)) + 0.5 for book in books)
    far, level = (x + y) * random.uniform(1, 2.5) // 1, random.choice([0.9, 0.99, 0.995])
    questions = [
        _twice(f"P[a + b > {far}]", lambda p: 1 - p.within(far), *pairs),
        _twice(f"P[a > {x} and b > {y}]", lambda p: p.both_above(x, y)[0], *pairs),
        _twice(f"E[max(a + b - {far}, 0)]", lambda p: p.stop_loss(far), *pairs),
    ]
    if pairs[0].within(most := min(books[0].limit + books[1].limit - 1, 300 * (x + y))) > level:
        found = [(pair, pair.quantile(level, most)) for pair in pairs]
        readings = {
            "VaR[a + b, {}]": lambda p, v: v,
            "TVaR[a + b, {}]": lambda p, v: v + p.stop_loss(v) / (1 - level),
            "co_tvar(a, a + b, {})": lambda p, v: (
                (p.first.excess(0, p.ratio) - p.within(v, 1)) / (1 - level)
            ),
        }
        if abs(pairs[1].within(found[1][1]) - level) > 1e-8:  # It is on a point mass.
            readings.popitem()
        for asked, reading in readings.items():
            questions.append(_twice(asked.format(level), lambda c, f=reading: f(*c), *found))
    return text, questions


def joined_expense(random):
    """A layer on a claim with its expense inside, whose mean is a spread of two stop losses."""
    unit, (words, copula), rate = parts.unit(random), _copula(random), parts.rate(random, 0.5, 8)
    (size, law), (expense, other) = _parametric(random, unit), _parametric(random, unit / 3)
    loss = joined.parametric(law)
    if random.random() < 0.5:
        loss = loss._replace(limit=near(random, law.isf(0.05)))
        size = f"limited({size}, {loss.limit})"
    pairs = [joined.Pair(loss, joined.parametric(other), copula, ratio) for ratio in (0.4, 0.6)]
    retention, limit = near(random, law.isf(0.2)) + 0.5, near(random, law.isf(0.1))
    text = f"claims ~ compound(poisson({rate}), {size}, alae = joined({expense}, {words}))\n"
    text += f"cede layer(claim + claim.alae, {limit}, {retention}) each claim\n"

    def ceded(pair):
        return rate * (pair.stop_loss(retention) - pair.stop_loss(retention + limit))

    def hit(pair):
        return 1 - np.exp(-rate * (1 - pair.within(retention)))

    cap = near(random, other.isf(0.1))
    capped = f"E[sum([min(c.alae, {cap}) for c in claims])]"
    return text, [
        _twice("E[ceded_loss]", ceded, *pairs),
        _twice("P[ceded_loss > 0]", hit, *pairs),
        _twice(capped, lambda p: rate * p.second.limited_mean(cap, p.ratio), *pairs),
    ]
