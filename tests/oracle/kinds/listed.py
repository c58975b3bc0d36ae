"""Programmes on discrete claims, whose every outcome is listed."""

import numpy as np

from ..questions import Amount, Question
from ..truth import enumeration
from ..truth.extrapolation import exactly
from ..truth.law import discrete
from . import parts
from .parts import model, near


def layered(x, limit, retention):
    return np.clip(x - retention, 0, limit)


class Book:
    """A compound of discrete claims. With a step of 1 its sizes have no common unit."""

    def __init__(self, random, step, most, name="claims", busiest=4):
        often = parts.frequency(random, 0.4, busiest)
        number = random.randint(2, max(enumeration.most_sizes(often.count), 2))
        size = parts.sizes(random, number, step, most)
        self.text, self.sizes, self.step = model(often, size, name), size.law.points, step
        self.tallies, self.masses = enumeration.tallies(often.count, size.law.masses)
        self.gross = self.tallies @ self.sizes

    def amount(self, name, values):
        return Amount(name, discrete(values, self.masses))

    def terms(self, random):
        """A limit and a retention that some claim exceeds."""
        amounts = [self.sizes[-1] * random.uniform(*ends) for ends in ((0.2, 0.6), (0.1, 0.4))]
        return [self.step * near(random, x / self.step) for x in amounts]

    def layer(self, random, limit, retention):
        """The clauses of a layer with annual terms, and what it pays."""
        clauses, cap, deductible = parts.annual_terms(random, limit, self.step)
        paid = layered(self.tallies @ layered(self.sizes, limit, retention), cap, deductible)
        return f"cede {limit} xs {retention} each claim; {clauses}", paid


def _book(random, odd):
    if odd:
        return Book(random, 1, random.choice([400_000, 3_000_000]))
    return Book(random, *random.choice([(50_000, 90), (10_000, 400), (250_000, 20), (1, 30)]))


def _one_sum(random, book):
    clauses, paid = book.layer(random, *book.terms(random))
    amounts = [book.amount("claims", book.gross), book.amount("ceded_loss", paid)]
    return f"{book.text}{clauses}\n", amounts


def discrete_round(random):
    if random.random() < 0.6:
        return _one_sum(random, _book(random, odd=False))
    unit, often = parts.unit(random), parts.frequency(random, 3, 40)
    size = parts.sizes(random, random.randint(3, 8), unit, 15)
    return model(often, size), [Amount("claims", parts.total(often.count, size.law, unit)(0))]


def discrete_odd(random):
    return _one_sum(random, _book(random, odd=True))


def discrete_net(random):
    book = _book(random, odd=random.random() < 0.3)
    clauses, paid = book.layer(random, *book.terms(random))
    net = book.amount("XL.net_claims", book.gross - paid)
    retention = near(random, net.law.mean * random.uniform(0.8, 2))
    limit = near(random, retention * random.uniform(0.4, 1.5))
    text = f"{book.text}contract XL {{ {clauses} }}\n"
    text += f"contract Stop net of XL {{ cede {limit} xs {retention} in aggregate }}\n"
    return text, [net, book.amount("Stop.ceded_loss", layered(book.gross - paid, limit, retention))]


def discrete_tower(random):
    book = _book(random, odd=random.random() < 0.3)
    limit, retention = book.terms(random)
    lower, low = book.layer(random, limit, retention)
    upper, high = book.layer(random, book.terms(random)[0], limit + retention)
    text = f"{book.text}contract Low {{ {lower} }}\ncontract High {{ {upper} }}\n"
    means = book.masses @ low, book.masses @ high
    covariance = book.masses @ ((low - means[0]) * (high - means[1]))
    return text, [
        Question("Cov[Low.ceded_loss, High.ceded_loss]", exactly(covariance, 1e-13 * limit**2)),
        book.amount("Low.ceded_loss + High.ceded_loss", low + high),
        book.amount("claims - Low.ceded_loss - High.ceded_loss", book.gross - low - high),
    ]


def discrete_blocks(random):
    """Three independent classes, each behind a layer with a paid reinstatement."""
    text, costs, names = "", [], ("fire", "marine", "storm")
    for name in names:
        book = Book(random, 250_000, random.choice([12, 24]), name, busiest=2)
        limit, retention = 250_000 * random.choice([2, 4, 8]), 250_000 * random.randint(1, 3)
        text += f"{book.text}contract {name.title()} on {name} {{ cede {limit} xs {retention} "
        text += f"each claim; charge {limit // 4}; reinstate 1 time at 100% }}\n"
        paid = np.minimum(book.tallies @ layered(book.sizes, limit, retention), 2 * limit)
        premium = (limit + np.minimum(paid, limit)) / 4
        costs.append(discrete(book.gross - paid + premium, book.masses))
    text += f"cost = {' + '.join(f'{name} + {name.title()}.reinsurer_result' for name in names)}\n"
    return text, [Amount("cost", enumeration.added(costs))]
