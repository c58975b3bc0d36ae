"""The Proteus Actuarial Library simulates."""

import numpy as np
from pal import distributions, set_random_seed
from pal.frequency_severity import FrequencySeverityModel

from .terms import SMALL_BOOK


def simulated(trials: int) -> list[float]:
    book = SMALL_BOOK
    set_random_seed(0)
    severity = distributions.LogNormal(mu=np.log(book.median), sigma=book.sigma)
    model = FrequencySeverityModel(distributions.Poisson(book.count), severity)
    total = model.generate(trials).aggregate()
    cost = np.minimum(np.maximum(total - book.retention, 0), book.limit).mean()
    return [total.mean(), total.std(), total.percentile(99.5), total.tvar(99), cost]
