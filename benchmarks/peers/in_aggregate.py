"""With no step and points, aggregate chooses its own grid."""

from functools import partial

import numpy as np
from aggregate import build

from .terms import (
    COUNT,
    LARGE_BOOK,
    LIMIT,
    RETENTION,
    SCALE,
    SHAPE,
    SMALL_BOOK,
    Book,
    net_cost_figures,
)


def _book(book: Book, step: float = 0, points: int = 1) -> list[float]:
    count = f"mixed gamma {book.contagion**0.5}" if book.contagion else "poisson"
    text = f"agg Book {book.count} claims sev lognorm {book.mean} cv {book.cv} {count}"
    total = build(text, bs=step, log2=points.bit_length() - 1)
    cost = total.agg_density @ np.clip(total.xs - book.retention, 0, book.limit)
    return [total.actual_m, total.actual_sd, total.q(0.995), total.tvar(0.99), cost]


small_book = partial(_book, SMALL_BOOK)
large_book = partial(_book, LARGE_BOOK)


def net_cost() -> list[float]:
    """Its language refuses a deductible beside reinstatements, so these are applied by hand."""
    joint = build(
        f"grossceded agg XL {COUNT} claims sev {SCALE} * lomax {SHAPE} "
        f"occurrence net of {LIMIT} xs {RETENTION} poisson"
    )
    gross, layer = joint.axis_xs
    return net_cost_figures(gross[:, None], layer, joint.density)
