"""prospicio, which chooses a book's grid itself if it is given none."""

from functools import partial

import numpy as np
from prospicio.aggregate import JointGrid, fft, fft_auto, fft_bivariate
from prospicio.distributions import GeneralizedPareto, Grid, Lognormal, NegativeBinomial, Poisson

from .grids import book_figures, layer_figures, net_cost_figures
from .terms import (
    COUNT,
    LARGE_BOOK,
    LAYER_COUNT,
    LAYER_SCALE,
    LIMIT,
    RETENTION,
    SCALE,
    SHAPE,
    SMALL_BOOK,
    Book,
)


def _book(
    book: Book, step: float = 0, points: int = 0, claim_points: int = 0, rounded: bool = False
) -> list[float]:
    severity, count = Lognormal.from_mean_cv(book.mean, book.cv), Poisson(book.count)
    if book.contagion:
        count = NegativeBinomial(1 / book.contagion, book.count * book.contagion)
    if not step:
        return book_figures(book, fft_auto(count, severity)[0])
    claim = (Grid.rounding if rounded else Grid.local_moment)(
        severity, step, claim_points or points
    )[0]
    return book_figures(book, fft(count, claim, points)[0])


small_book = partial(_book, SMALL_BOOK)
large_book = partial(_book, LARGE_BOOK)


def _lomax(scale: float, step: float, points: int) -> Grid:
    return Grid.local_moment(GeneralizedPareto(1 / SHAPE, scale / SHAPE), step, points)[0]


def reinstated_layer(step: float, points: int) -> list[float]:
    """`Tower.on_grid` would compound the gross claims too."""
    claim = _lomax(LAYER_SCALE, step, round(LIMIT / step) + 1)
    return layer_figures(fft(Poisson(LAYER_COUNT), claim, points)[0].lev)


def net_cost(step: float, points: int, layer_points: int) -> list[float]:
    joint = np.zeros((points, round(LIMIT / step) + 1))
    columns = np.clip(np.arange(points) - round(RETENTION / step), 0, round(LIMIT / step))
    joint[np.arange(points), columns] = _lomax(SCALE, step, points).probs
    claim = JointGrid((step, step), joint.tolist())
    total = fft_bivariate(Poisson(COUNT), claim, (points, layer_points))[0]
    return net_cost_figures(step, np.array(total.probs))
