"""From a family's name and parameters, in any of its forms, to a law."""

from collections.abc import Callable, Mapping
from typing import Any, TypeAlias

import numpy as np

from .base import Floats, Law, quiet
from .bounded import Beta, Uniform
from .burr import Burr, Lomax
from .catalogue import BOUNDS, FAMILIES, TRUNCATED
from .counts import Binomial, NegativeBinomial, Poisson, ZeroTruncated
from .discrete import Discrete
from .gamma import Gamma, InverseGamma, Weibull
from .generating import TabulatedCount
from .inverse_gaussian import InverseGaussian
from .mbbefd import Mbbefd
from .normal import Lognormal, Normal
from .pareto import GeneralizedPareto, Pareto
from .truncated import truncated

# A float, or an array with one value a draw. Laws declare floats, which all but sampling needs.
Parameter: TypeAlias = Any

# A coefficient of variation this small moves no digit. It stands in for 0 within an array, where
# one draw cannot be handed to a simpler law.
_NO_SPREAD = 1e-20


@quiet
def build(family: str, parameters: Mapping[str, float | Floats]) -> Law:
    """The law with these parameters; the simpler law, if scalars make it degenerate.

    A family of counts always gives a `Count`, unless it is truncated. Raises `ParameterError`.
    """
    if family.startswith(TRUNCATED):
        own = {name: value for name, value in parameters.items() if name not in BOUNDS}
        whole = build(family.removeprefix(TRUNCATED), own)
        return truncated(whole, *(np.asarray(parameters[x], dtype=float)[()] for x in BOUNDS))
    entry = FAMILIES[family]
    form = entry.form(parameters)
    given = {**entry.defaults, **parameters}
    values = {name: np.asarray(given[name], dtype=float)[()] for name in form}
    entry.validate(values)
    return _BUILDERS[family](**values)


def _fixed(condition: Parameter, *others: Parameter) -> bool:
    """Whether the condition holds and no parameter varies from draw to draw."""
    return all(np.ndim(value) == 0 for value in (condition, *others)) and bool(condition)


def _constant(value: float) -> Law:
    return Discrete([value], [1.0])


def _poisson(mean: Parameter) -> Law:
    return TabulatedCount([0], [1.0]) if _fixed(mean == 0) else Poisson(mean)


def _negative_binomial(
    mean: Parameter, contagion: Parameter = None, variance: Parameter = None
) -> Law:
    if contagion is None:
        contagion = np.where(mean > 0, (variance - mean) / mean / mean, 0.0)
    if _fixed(contagion <= _NO_SPREAD**2) or _fixed(mean == 0):
        return _poisson(mean)
    contagion = np.maximum(contagion, _NO_SPREAD**2)
    return NegativeBinomial(1 / contagion, mean * contagion)


def _binomial(trials: Parameter, probability: Parameter) -> Law:
    if _fixed((trials == 0) | (probability == 0) | (probability == 1)):
        return TabulatedCount([trials * probability], [1.0])
    return Binomial(trials, probability)


def _logarithmic(probability: Parameter) -> Law:
    """The limit of a negative binomial without its 0, as the shape falls to nothing."""
    return ZeroTruncated(NegativeBinomial(_NO_SPREAD, probability / (1 - probability)))


def _by_moments(
    natural: Callable[..., Law], convert: Callable[[Parameter, Parameter], Law]
) -> Callable[..., Law]:
    """Add the forms (mean, cv) and (mean, sd) to a family; `convert` takes the mean and cv²."""

    def builder(
        mean: Parameter = None, cv: Parameter = None, sd: Parameter = None, **others: Parameter
    ) -> Law:
        if mean is None:
            return natural(**others)
        if cv is None:
            cv = sd / mean
        if _fixed(cv <= _NO_SPREAD, mean):
            return _constant(mean)
        return convert(mean, np.maximum(cv, _NO_SPREAD) ** 2)

    return builder


def _lognormal(mu: Parameter, sigma: Parameter) -> Law:
    return _constant(np.exp(mu)) if _fixed(sigma == 0, mu) else Lognormal(np.exp(mu), sigma)


def _mbbefd(b: Parameter = None, g: Parameter = None, c: Parameter = None) -> Law:
    if c is not None:
        b, g = np.exp(3.1 - 0.15 * c * (1 + c)), np.exp(c * (0.78 + 0.12 * c))
    return _constant(1.0) if _fixed((b == 0) | (g == 1)) else Mbbefd(b, g)


def _normal(mean: Parameter, sd: Parameter) -> Law:
    return _constant(mean) if _fixed(sd == 0, mean) else Normal(mean, sd)


def _beta(
    maximum: Parameter,
    a: Parameter = None,
    b: Parameter = None,
    mean: Parameter = None,
    sd: Parameter = None,
) -> Law:
    if mean is None:
        return Beta(a, b, maximum)
    if _fixed(sd <= _NO_SPREAD * mean):
        return _constant(mean)
    variance = np.maximum(sd, _NO_SPREAD * mean) ** 2
    total = (mean * (maximum - mean) - variance) / variance
    return Beta(total * mean / maximum, total * (maximum - mean) / maximum, maximum)


def _uniform(low: Parameter, high: Parameter) -> Law:
    return _constant(low) if _fixed(low == high) else Uniform(low, high)


_BUILDERS: dict[str, Callable[..., Law]] = {
    "poisson": _poisson,
    "negative_binomial": _negative_binomial,
    "binomial": _binomial,
    "geometric": lambda mean: _negative_binomial(mean, contagion=1.0),
    "bernoulli": lambda probability: _binomial(1.0, probability),
    "logarithmic": _logarithmic,
    "lognormal": _by_moments(
        _lognormal, lambda mean, cv2: Lognormal(mean / np.sqrt(1 + cv2), np.sqrt(np.log1p(cv2)))
    ),
    "gamma": _by_moments(Gamma, lambda mean, cv2: Gamma(1 / cv2, mean * cv2)),
    "inverse_gamma": _by_moments(
        InverseGamma, lambda mean, cv2: InverseGamma(2 + 1 / cv2, mean * (1 + 1 / cv2))
    ),
    "inverse_gaussian": _by_moments(
        InverseGaussian, lambda mean, cv2: InverseGaussian(mean, np.sqrt(cv2))
    ),
    "exponential": lambda mean: Gamma(1.0, mean),
    "weibull": Weibull,
    "pareto": Pareto,
    "lomax": Lomax,
    "generalized_pareto": GeneralizedPareto,
    "burr": Burr,
    "loglogistic": lambda power, scale: Burr(1.0, power, scale),
    "mbbefd": _mbbefd,
    "normal": _normal,
    "beta": _beta,
    "uniform": _uniform,
}
