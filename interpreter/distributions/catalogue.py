"""The parametric families as users write them, and the limits on their parameters.

Pure Python: a program can be checked without loading numpy. The conditions use only operators that
floats and arrays share.
"""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import KW_ONLY, dataclass, field, replace
from enum import Enum, auto
from math import inf
from typing import Any


class ParameterError(ValueError):
    """No law of the family has these parameters."""

    def __init__(
        self, parameter: str, message: str, hint: str | None = None, allowed: Any = False
    ) -> None:
        super().__init__(parameter, message, hint)
        self.parameter = parameter
        self.message = message
        self.hint = hint
        self.allowed = allowed
        """Where parameters are arrays, the draws that are not at fault."""

    def __str__(self) -> str:
        return self.message


class RemoteRangeError(ParameterError):
    """A law is truncated to a range whose chance is too small for a float."""


@dataclass(frozen=True)
class Rule:
    """A condition on some parameters, of which the first takes the blame."""

    reads: tuple[str, ...]
    holds: Callable[..., Any]
    must: str
    hint: str | None = None


class Support(Enum):
    """Where a family's outcomes can lie, whatever its parameters."""

    COUNT = auto()  # 0, 1, 2 ...
    NOT_NEGATIVE = auto()
    SIGNED = auto()


class Tail(Enum):
    """The heaviest upper tail that any member of a family has."""

    BOUNDED = auto()
    ALL_MOMENTS = auto()
    POWER = auto()  # Moments from some order on are infinite.


@dataclass(frozen=True)
class Family:
    """A parametric family, with the traits that hold even where its parameters are random."""

    name: str
    description: str
    forms: tuple[tuple[str, ...], ...]
    """Each way to give the family, in positional order, parameters with defaults included."""
    rules: tuple[Rule, ...]
    _: KW_ONLY
    support: Support
    tail: Tail
    scale: tuple[str, ...]
    """The parameters that carry the unit: doubling all that a form has doubles the outcome."""
    location: str | None = None
    """A parameter of any sign that is simply added to the outcome."""
    mean: Callable[..., Any] | None = None
    """A count's mean, from its parameters by name. Every count has one."""
    has_atom: bool = False
    """Whether an amount has a point mass beside its density."""
    defaults: Mapping[str, float] = field(default_factory=dict)

    @property
    def is_count(self) -> bool:
        return self.support is Support.COUNT

    @property
    def parameters(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys(name for form in self.forms for name in form))

    @property
    def signatures(self) -> tuple[str, ...]:
        """The forms as a user writes them."""
        shown = {name: f"{name} = {value:g}" for name, value in self.defaults.items()}
        return tuple(
            f"{self.name}({', '.join(shown.get(name, name) for name in form)})"
            for form in self.forms
        )

    def form(self, names: Iterable[str]) -> tuple[str, ...]:
        """The form that these names and the defaults fill exactly."""
        given = list(names)
        for form in self.forms:
            if set(form) == {*given, *self.defaults}:
                return form
        hint = f"Write {' or '.join(self.signatures)}."
        for name in given:
            if name not in self.parameters:
                raise ParameterError(name, f"{self.name} has no parameter `{name}`", hint)
        for form in self.forms:
            if set(given) <= set(form):
                missing = next(name for name in form if name not in given)
                raise ParameterError(missing, f"{self.name} needs `{missing}`", hint)
        mixed = ", ".join(f"`{name}`" for name in given)
        raise ParameterError(given[-1], f"{self.name} cannot take {mixed} together", hint)

    def validate(self, parameters: Mapping[str, Any]) -> None:
        """Refuse impossible values, floats or arrays. Parameters not yet known may be left out."""
        finite = (Rule((name,), lambda x: abs(x) < inf, "be finite") for name in parameters)
        for rule in (*finite, *self.rules):
            if not all(name in parameters for name in rule.reads):
                continue
            holds = rule.holds(*(parameters[name] for name in rule.reads))
            blamed = rule.reads[0]
            value, verb = parameters[blamed], "is"
            if getattr(holds, "ndim", 0):
                if holds.all():
                    continue
                if getattr(value, "ndim", 0):
                    value, verb = value.flat[holds.argmin()], "can be"
            elif holds:
                continue
            message = f"`{blamed}` of {self.name} must {rule.must}, but {verb} {value:,.12g}"
            raise ParameterError(blamed, message, rule.hint, holds)


def _positive(*names: str) -> tuple[Rule, ...]:
    return tuple(Rule((name,), lambda x: x > 0, "be above 0") for name in names)


def _not_negative(*names: str) -> tuple[Rule, ...]:
    return tuple(Rule((name,), lambda x: x >= 0, "be 0 or more") for name in names)


def _stated_mean(mean: Any, **_: Any) -> Any:
    return mean


def _logarithmic_mean(probability: Any) -> Any:
    from numpy import log1p  # Only the engines ask for a mean.

    return probability / (probability - 1) / log1p(-probability)


_PROBABILITY = Rule(
    ("probability",),
    lambda p: (p >= 0) & (p <= 1),
    "lie between 0 and 1",
    "A percentage needs its sign, as in 5%.",
)
_BY_MOMENTS = (("mean", "cv"), ("mean", "sd"))
_MOMENT_RULES = (*_positive("mean"), *_not_negative("cv", "sd"))

_FAMILIES = (
    Family(
        "poisson",
        "A count whose variance equals its mean.",
        (("mean",),),
        _not_negative("mean"),
        support=Support.COUNT,
        tail=Tail.ALL_MOMENTS,
        scale=(),
        mean=_stated_mean,
    ),
    Family(
        "negative_binomial",
        "A count with variance = mean + contagion * mean^2.",
        (("mean", "contagion"), ("mean", "variance")),
        (
            *_not_negative("mean", "contagion"),
            Rule(
                ("variance", "mean"),
                lambda variance, mean: variance >= mean,
                "be at least the mean",
                "For a count that varies less than a Poisson count, use binomial.",
            ),
            Rule(
                ("variance", "mean"),
                lambda variance, mean: (mean > 0) | (variance == 0),
                "be 0 when the mean is 0",
            ),
        ),
        support=Support.COUNT,
        tail=Tail.ALL_MOMENTS,
        scale=(),
        mean=_stated_mean,
    ),
    Family(
        "binomial",
        "The number of successes in independent trials.",
        (("trials", "probability"),),
        (
            *_not_negative("trials"),
            Rule(("trials",), lambda n: n % 1 == 0, "be a whole number"),
            _PROBABILITY,
        ),
        support=Support.COUNT,
        tail=Tail.BOUNDED,
        scale=(),
        mean=lambda trials, probability: trials * probability,
    ),
    Family(
        "geometric",
        "A count from 0 whose probabilities fall by a constant ratio.",
        (("mean",),),
        _not_negative("mean"),
        support=Support.COUNT,
        tail=Tail.ALL_MOMENTS,
        scale=(),
        mean=_stated_mean,
    ),
    Family(
        "bernoulli",
        "1 with the given probability, otherwise 0.",
        (("probability",),),
        (_PROBABILITY,),
        support=Support.COUNT,
        tail=Tail.BOUNDED,
        scale=(),
        mean=lambda probability: probability,
    ),
    Family(
        "logarithmic",
        "A count from 1 whose chance of n is in proportion to probability^n / n.",
        (("probability",),),
        (
            Rule(
                ("probability",),
                lambda p: (p > 0) & (p < 1),
                "lie above 0 and below 1",
                _PROBABILITY.hint,
            ),
        ),
        support=Support.COUNT,
        tail=Tail.ALL_MOMENTS,
        scale=(),
        mean=_logarithmic_mean,
    ),
    Family(
        "lognormal",
        "An amount whose logarithm is normal with mean mu and standard deviation sigma.",
        (*_BY_MOMENTS, ("mu", "sigma")),
        (
            *_MOMENT_RULES,
            *_not_negative("sigma"),
            Rule(
                ("mu",),
                lambda mu: abs(mu) <= 700,
                "lie between -700 and 700",
                "`mu` is the mean of the logarithm. For the mean of the amount, give `mean`.",
            ),
        ),
        support=Support.NOT_NEGATIVE,
        tail=Tail.ALL_MOMENTS,
        scale=("mean", "sd"),
    ),
    Family(
        "gamma",
        "A light-tailed amount with mean shape * scale.",
        (("shape", "scale"), *_BY_MOMENTS),
        (*_positive("shape", "scale"), *_MOMENT_RULES),
        support=Support.NOT_NEGATIVE,
        tail=Tail.ALL_MOMENTS,
        scale=("scale", "mean", "sd"),
    ),
    Family(
        "inverse_gamma",
        "The scale divided by a gamma variable: a heavy tail of index shape.",
        (("shape", "scale"), *_BY_MOMENTS),
        (*_positive("shape", "scale"), *_MOMENT_RULES),
        support=Support.NOT_NEGATIVE,
        tail=Tail.POWER,
        scale=("scale", "mean", "sd"),
    ),
    Family(
        "inverse_gaussian",
        "An amount with skewness 3 * cv, between a gamma's and a lognormal's.",
        _BY_MOMENTS,
        _MOMENT_RULES,
        support=Support.NOT_NEGATIVE,
        tail=Tail.ALL_MOMENTS,
        scale=("mean", "sd"),
    ),
    Family(
        "exponential",
        "Survival exp(-x/mean).",
        (("mean",),),
        _positive("mean"),
        support=Support.NOT_NEGATIVE,
        tail=Tail.ALL_MOMENTS,
        scale=("mean",),
    ),
    Family(
        "weibull",
        "Survival exp(-(x/scale)^shape).",
        (("shape", "scale"),),
        _positive("shape", "scale"),
        support=Support.NOT_NEGATIVE,
        tail=Tail.ALL_MOMENTS,
        scale=("scale",),
    ),
    Family(
        "pareto",
        "Survival (threshold/x)^shape above the threshold.",
        (("shape", "threshold"),),
        (
            *_positive("shape"),
            Rule(
                ("threshold",),
                lambda threshold: threshold > 0,
                "be above 0",
                "For a Pareto law that starts at 0, use lomax.",
            ),
        ),
        support=Support.NOT_NEGATIVE,
        tail=Tail.POWER,
        scale=("threshold",),
    ),
    Family(
        "lomax",
        "Survival (1 + x/scale)^-shape: the Pareto distribution that starts at 0.",
        (("shape", "scale"),),
        _positive("shape", "scale"),
        support=Support.NOT_NEGATIVE,
        tail=Tail.POWER,
        scale=("scale",),
    ),
    Family(
        "generalized_pareto",
        "Survival (1 + shape * (x - threshold)/scale)^(-1/shape): heavy for shape > 0.",
        (("shape", "scale", "threshold"),),
        (*_positive("scale"), *_not_negative("threshold")),
        support=Support.NOT_NEGATIVE,
        tail=Tail.POWER,
        scale=("scale", "threshold"),
        defaults={"threshold": 0.0},
    ),
    Family(
        "burr",
        "Survival (1 + (x/scale)^power)^-shape.",
        (("shape", "power", "scale"),),
        _positive("shape", "power", "scale"),
        support=Support.NOT_NEGATIVE,
        tail=Tail.POWER,
        scale=("scale",),
    ),
    Family(
        "loglogistic",
        "Survival 1 / (1 + (x/scale)^power).",
        (("power", "scale"),),
        _positive("power", "scale"),
        support=Support.NOT_NEGATIVE,
        tail=Tail.POWER,
        scale=("scale",),
    ),
    Family(
        "mbbefd",
        "A degree of damage from 0 to 1, a total loss with probability 1/g; or Swiss Re curve c.",
        (("b", "g"), ("c",)),
        (
            *_not_negative("b", "c"),
            Rule(("g",), lambda g: g >= 1, "be at least 1", "1/g is the chance of a total loss."),
            Rule(
                ("c",),
                lambda c: c <= 50,
                "be at most 50",
                "The Swiss Re curves have c = 1.5, 2, 3 and 4, and the Lloyd's curve has c = 5.",
            ),
        ),
        support=Support.NOT_NEGATIVE,
        tail=Tail.BOUNDED,
        scale=(),
        has_atom=True,
    ),
    Family(
        "normal",
        "The bell curve; it can be negative.",
        (("mean", "sd"),),
        _not_negative("sd"),
        support=Support.SIGNED,
        tail=Tail.ALL_MOMENTS,
        scale=("mean", "sd"),
        location="mean",
    ),
    Family(
        "beta",
        "An amount between 0 and the maximum.",
        (("a", "b", "maximum"), ("mean", "sd", "maximum")),
        (
            *_positive("a", "b", "maximum", "mean"),
            *_not_negative("sd"),
            Rule(
                ("mean", "maximum"),
                lambda mean, maximum: mean < maximum,
                "be below the maximum",
                "`maximum` is 1 unless you give it.",
            ),
            Rule(
                ("sd", "mean", "maximum"),
                lambda sd, mean, maximum: sd * sd < mean * (maximum - mean),
                "be below sqrt(mean * (maximum - mean))",
                "That bound is reached when every loss is either nil or total.",
            ),
        ),
        support=Support.NOT_NEGATIVE,
        tail=Tail.BOUNDED,
        scale=("maximum", "mean", "sd"),
        defaults={"maximum": 1.0},
    ),
    Family(
        "uniform",
        "Equally likely anywhere between low and high.",
        (("low", "high"),),
        (Rule(("high", "low"), lambda high, low: high >= low, "be at least `low`"),),
        support=Support.SIGNED,
        tail=Tail.BOUNDED,
        scale=("low", "high"),
    ),
)

FAMILIES: dict[str, Family] = {family.name: family for family in _FAMILIES}

TRUNCATED = "truncated "
"""Before a family's name, it names its members given that they lie within `BOUNDS`."""
BOUNDS = ("above", "below")
LEAST_CHANCE = 1e-250
"""Of the range that a law is truncated to. A float then still holds the tail of what is left."""


def _truncated(family: Family) -> Family:
    """The bounds stay where they are, so no parameter only scales or shifts the law."""

    def rough_mean(above: Any, below: Any, **parameters: Any) -> Any:
        assert family.mean is not None
        return family.mean(**parameters).clip(above, below)

    return replace(
        family,
        name=TRUNCATED + family.name,
        forms=tuple((*form, *BOUNDS) for form in family.forms),
        scale=(),
        location=None,
        mean=rough_mean if family.is_count else None,
    )


WITH_TRUNCATED = FAMILIES | {family.name: family for family in map(_truncated, _FAMILIES)}
