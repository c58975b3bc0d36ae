"""GEMAct has no default grid, so each case is given a step and a number of points."""

from functools import partial

import numpy as np
from gemact.lossmodel import Frequency, Layer, LossModel, PolicyStructure, Severity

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
)


def _book(book: Book, step: float, points: int) -> list[float]:
    if book.contagion:
        odds = book.count * book.contagion
        count = Frequency("nbinom", {"n": 1 / book.contagion, "p": 1 / (1 + odds)})
    else:
        count = Frequency("poisson", {"mu": book.count})
    model = LossModel(
        Severity("lognormal", {"shape": book.sigma, "scale": book.median}),
        count,
        aggr_loss_dist_method="fft",
        n_aggr_dist_nodes=points,
        n_sev_discr_nodes=points,
        sev_discr_step=step,
    )
    amounts, chances = model.dist[0].nodes, model.dist[0].pmf
    var, start = model.ppf(np.array([0.995, 0.99]))
    tvar = start + chances @ np.maximum(amounts - start, 0) / 0.01
    cost = chances @ np.clip(amounts - book.retention, 0, book.limit)
    return [model.mean(use_dist=False), model.std(use_dist=False), var, tvar, cost]


small_book = partial(_book, SMALL_BOOK)
large_book = partial(_book, LARGE_BOOK)


def reinstated_layer(step: float, points: int) -> list[float]:
    layer = Layer(
        cover=LIMIT,
        deductible=RETENTION,
        aggr_deductible=DEDUCTIBLE,
        n_reinst=REINSTATEMENTS,
        reinst_percentage=1,
    )
    model = LossModel(
        Severity("genpareto", {"c": 1 / SHAPE, "scale": SCALE / SHAPE}),
        Frequency("poisson", {"mu": COUNT}),
        PolicyStructure(layers=layer),
        aggr_loss_dist_method="fft",
        n_aggr_dist_nodes=points,
        n_sev_discr_nodes=round(LIMIT / step) + 1,
    )
    return [model.mean(), model.pure_premium_dist[0]]
