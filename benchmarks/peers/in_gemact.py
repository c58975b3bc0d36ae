"""GEMAct, through its calculator. `LossModel` would also cost the cover by quadrature."""

from functools import partial

import numpy as np
import twiggy
from gemact.calculators import LossModelCalculator
from gemact.lossmodel import Frequency, Severity

from .grids import Law, book_figures, layer_figures
from .terms import LARGE_BOOK, LAYER_COUNT, LAYER_SCALE, LIMIT, SHAPE, SMALL_BOOK, Book

twiggy.emitters.clear()  # It would print a warning for each grid that stops short of the far tail.


def _total(count: Frequency, claim: dict, step: float, points: int, tilt: float = 10) -> Law:
    """Tilting damps what would wrap around a short grid."""
    total = LossModelCalculator.fast_fourier_transform(
        claim, count, points, step, tilt=True, tilt_value=tilt / points
    )
    return Law(step, np.diff(total["cdf"], prepend=0))


def _book(
    book: Book,
    step: float,
    points: int,
    claim_points: int = 0,
    rounded: bool = False,
    tilt: float = 10,
) -> list[float]:
    if book.contagion:
        odds = book.count * book.contagion
        count = Frequency("nbinom", {"n": 1 / book.contagion, "p": 1 / (1 + odds)})
    else:
        count = Frequency("poisson", {"mu": book.count})
    severity = Severity("lognormal", {"shape": book.sigma, "scale": book.median})
    claim = severity.discretize(
        "massdispersal" if rounded else "localmoments", claim_points or points, step
    )
    return book_figures(book, _total(count, claim, step, points, tilt))


small_book = partial(_book, SMALL_BOOK)
large_book = partial(_book, LARGE_BOOK)


def reinstated_layer(step: float, points: int) -> list[float]:
    severity = Severity("genpareto", {"c": 1 / SHAPE, "scale": LAYER_SCALE / SHAPE})
    claim = severity.discretize("massdispersal", round(LIMIT / step) + 1, step)
    return layer_figures(_total(Frequency("poisson", {"mu": LAYER_COUNT}), claim, step, points).lev)
