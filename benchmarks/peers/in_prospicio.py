"""With no step and points, prospicio chooses its own grid."""

from functools import partial

import numpy as np
from prospicio.aggregate import JointGrid, compound_moments, fft, fft_auto, fft_bivariate
from prospicio.distributions import GeneralizedPareto, Grid, Lognormal, NegativeBinomial, Poisson
from prospicio.reinsurance import Layer, Tower

from .terms import (
    COUNT,
    DEDUCTIBLE,
    LARGE_BOOK,
    LIMIT,
    REINSTATEMENTS,
    RETENTION,
    SCALE,
    SHAPE,
    SMALL_BOOK,
    Book,
    net_cost_figures,
)


def _book(book: Book, step: float = 0, points: int = 0) -> list[float]:
    severity, count = Lognormal.from_mean_cv(book.mean, book.cv), Poisson(book.count)
    if book.contagion:
        count = NegativeBinomial(1 / book.contagion, book.count * book.contagion)
    if step:
        total = fft(count, Grid.local_moment(severity, step, points)[0], points)[0]
    else:
        total = fft_auto(count, severity)[0]
    moments, cost = compound_moments(count, severity), total.layer(book.limit, book.retention)
    return [moments.mean, moments.mean * moments.cv, total.quantile(0.995), total.tvar(0.99), cost]


small_book = partial(_book, SMALL_BOOK)
large_book = partial(_book, LARGE_BOOK)


def _claim(step: float, points: int) -> Grid:
    return Grid.local_moment(GeneralizedPareto(1 / SHAPE, SCALE / SHAPE), step, points)[0]


def reinstated_layer(step: float, points: int) -> list[float]:
    rates = [1.0] * REINSTATEMENTS
    layer = Layer(
        "XL",
        LIMIT,
        RETENTION,
        aggregate_deductible=DEDUCTIBLE,
        premium=1,
        reinstatement_rates=rates,
    )
    claim = _claim(step, round((LIMIT + RETENTION) / step) + 1)
    grids = Tower([layer]).on_grid(Poisson(COUNT), claim, points)
    cost = grids.ceded[0].mean()
    return [cost, cost / (1 + grids.expected_reinstatement_premium[0])]


def net_cost(step: float, points: int) -> list[float]:
    gross, layer = step * np.arange(points), step * np.arange(round(5 * LIMIT / step))
    joint = np.zeros((points, round(LIMIT / step) + 1))
    columns = np.rint(np.clip(gross - RETENTION, 0, LIMIT) / step).astype(int)
    joint[np.arange(points), columns] = _claim(step, points).probs
    claim = JointGrid((step, step), joint.tolist())
    total = fft_bivariate(Poisson(COUNT), claim, (points, len(layer)))[0]
    return net_cost_figures(gross[:, None], layer, np.array(total.probs))
