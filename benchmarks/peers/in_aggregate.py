"""aggregate, through its classes, which spares it the parsing of its language.

Given no step and points, it chooses its own grid.
"""

import numpy as np
from aggregate import Aggregate

from .grids import Law, book_figures, layer_figures, net_cost_figures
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


def _law(total: Aggregate, step: float, points: int, wraps: bool = False) -> Law:
    """A grid that holds the whole law may wrap around, and so needs no padding."""
    if step:
        # `update` would size a grid of its own even when it is given one.
        amounts = step * np.arange(points, dtype=float)
        total.update_work(amounts, padding=0 if wraps else 1, normalize=wraps)
    else:
        total.update()
    return Law(total.bs, total.agg_density)


def _book(book: Book) -> Aggregate:
    count = {"freq_name": "gamma" if book.contagion else "poisson", "freq_a": book.contagion**0.5}
    claim = {"sev_name": "lognorm", "sev_a": book.sigma, "sev_scale": book.median}
    return Aggregate("Book", exp_en=book.count, **count, **claim)


def small_book(step: float = 0, points: int = 0) -> list[float]:
    return book_figures(SMALL_BOOK, _law(_book(SMALL_BOOK), step, points))


def large_book(step: float = 0, points: int = 0) -> list[float]:
    """Rounding to the grid shifts a small claim's mean, so the step is scaled to restore it."""
    total = _book(LARGE_BOOK)
    step, chances = _law(total, step, points, wraps=True)
    scale = LARGE_BOOK.mean / (total.xs @ total.sev_density)
    return book_figures(LARGE_BOOK, Law(step * scale, chances))


def _lomax(count: float, scale: float, **terms: object) -> Aggregate:
    claim = {"sev_name": "lomax", "sev_a": SHAPE, "sev_scale": scale}
    return Aggregate("Claims", exp_en=count, freq_name="poisson", **claim, **terms)


def reinstated_layer(step: float = 0, points: int = 0) -> list[float]:
    total = _lomax(LAYER_COUNT, LAYER_SCALE, exp_limit=LIMIT)
    return layer_figures(_law(total, step, points).lev)


def net_cost(step: float = 0, points: int = 0, layer_points: int = 0) -> list[float]:
    layer, grid = {"occ_reins": [(1, LIMIT, RETENTION)], "occ_kind": "net of"}, {}
    if step:
        # The joint law is made from a finer one of the claims, which are capped to fit on it.
        layer["exp_limit"] = 0.75 * step * points
        grid = {"bs": step, "log2_x": int(np.log2(points)), "log2_y": int(np.log2(layer_points))}
    total = _lomax(COUNT, SCALE, **layer)
    _law(total, step / 16, points * 16, wraps=True)
    joint = total.occ_bivariate(("gross", "ceded"), **grid)
    return net_cost_figures(joint.bs[0], joint.density)
