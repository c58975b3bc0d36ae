"""Refusals, limiting cases and parameters that vary from draw to draw."""

import subprocess
import sys
from math import inf, nan
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from cedant.distributions.base import Count
from cedant.distributions.catalogue import FAMILIES, ParameterError
from cedant.distributions.counts import Poisson
from cedant.distributions.families import build

REFUSALS = [
    ("poisson", {"mean": -1}, "mean", "be 0 or more"),
    ("poisson", {"mean": inf}, "mean", "be finite"),
    ("normal", {"mean": nan, "sd": 1}, "mean", "be finite"),
    ("negative_binomial", {"mean": 2, "contagion": -1}, "contagion", "be 0 or more"),
    ("negative_binomial", {"mean": 2, "variance": 1}, "variance", "be at least the mean"),
    ("negative_binomial", {"mean": 0, "variance": 1}, "variance", "be 0 when the mean is 0"),
    ("binomial", {"trials": 2.5, "probability": 0.5}, "trials", "be a whole number"),
    ("binomial", {"trials": -2, "probability": 0.5}, "trials", "be 0 or more"),
    ("binomial", {"trials": 2, "probability": -0.1}, "probability", "lie between 0 and 1"),
    ("geometric", {"mean": -1}, "mean", "be 0 or more"),
    ("bernoulli", {"probability": 5}, "probability", "lie between 0 and 1"),
    ("lognormal", {"mean": 0, "cv": 1}, "mean", "be above 0"),
    ("lognormal", {"mu": 5e4, "sigma": 1}, "mu", "lie between -700 and 700"),
    ("lognormal", {"mu": 1, "sigma": -1}, "sigma", "be 0 or more"),
    ("gamma", {"mean": 1, "cv": -1}, "cv", "be 0 or more"),
    ("gamma", {"shape": 0, "scale": 1}, "shape", "be above 0"),
    ("inverse_gamma", {"mean": 1, "sd": -1}, "sd", "be 0 or more"),
    ("exponential", {"mean": 0}, "mean", "be above 0"),
    ("weibull", {"shape": 1, "scale": 0}, "scale", "be above 0"),
    ("pareto", {"shape": 2, "threshold": 0}, "threshold", "be above 0"),
    ("lomax", {"shape": -2, "scale": 1}, "shape", "be above 0"),
    ("generalized_pareto", {"shape": 1, "scale": 0}, "scale", "be above 0"),
    ("generalized_pareto", {"shape": 1, "scale": 1, "threshold": -1}, "threshold", "be 0 or more"),
    ("burr", {"shape": 1, "power": 0, "scale": 1}, "power", "be above 0"),
    ("loglogistic", {"power": 1, "scale": -1}, "scale", "be above 0"),
    ("mbbefd", {"b": -1, "g": 2}, "b", "be 0 or more"),
    ("mbbefd", {"b": 1, "g": 0.5}, "g", "be at least 1"),
    ("mbbefd", {"c": -1}, "c", "be 0 or more"),
    ("mbbefd", {"c": 51}, "c", "be at most 50"),
    ("normal", {"mean": 0, "sd": -1}, "sd", "be 0 or more"),
    ("beta", {"a": 0, "b": 1}, "a", "be above 0"),
    ("beta", {"mean": 2, "sd": 0.1}, "mean", "be below the maximum"),
    ("beta", {"mean": 0.5, "sd": 0.5}, "sd", "be below sqrt"),
    ("uniform", {"low": 2, "high": 1}, "high", "be at least `low`"),
]


@pytest.mark.parametrize(("family", "parameters", "blamed", "must"), REFUSALS)
def test_refusals(family: str, parameters: dict[str, float], blamed: str, must: str) -> None:
    arrays = {name: np.full(3, value) for name, value in parameters.items()}
    for attempt in (
        lambda: FAMILIES[family].validate({**FAMILIES[family].defaults, **parameters}),
        lambda: build(family, parameters),
        lambda: build(family, arrays),
    ):
        with pytest.raises(ParameterError, match=f"`{blamed}` of {family} must {must}") as caught:
            attempt()
        assert caught.value.parameter == blamed


def test_refusal_shows_the_offending_draw() -> None:
    with pytest.raises(ParameterError, match="but can be -2,500"):
        build("poisson", {"mean": np.array([1, -2500, 3.0])})


@pytest.mark.parametrize(
    ("names", "message"),
    [
        (["mean"], "gamma needs `cv`"),
        (["mean", "rate"], "gamma has no parameter `rate`"),
        (["mean", "scale"], "gamma cannot take `mean`, `scale` together"),
    ],
)
def test_wrong_form(names: list[str], message: str) -> None:
    with pytest.raises(ParameterError, match=message) as caught:
        build("gamma", dict.fromkeys(names, 1.0))
    assert caught.value.hint == "Write gamma(shape, scale) or gamma(mean, cv) or gamma(mean, sd)."


CONSTANTS = [
    ("poisson", {"mean": 0}, 0),
    ("negative_binomial", {"mean": 0, "contagion": 1}, 0),
    ("negative_binomial", {"mean": 0, "variance": 0}, 0),
    ("geometric", {"mean": 0}, 0),
    ("binomial", {"trials": 0, "probability": 0.5}, 0),
    ("binomial", {"trials": 4, "probability": 1}, 4),
    ("bernoulli", {"probability": 0}, 0),
    ("lognormal", {"mean": 7, "cv": 0}, 7),
    ("lognormal", {"mu": 0, "sigma": 0}, 1),
    ("gamma", {"mean": 7, "sd": 0}, 7),
    ("inverse_gamma", {"mean": 7, "cv": 0}, 7),
    ("normal", {"mean": -7, "sd": 0}, -7),
    ("beta", {"mean": 0.3, "sd": 0}, 0.3),
    ("uniform", {"low": 7, "high": 7}, 7),
    ("mbbefd", {"c": 0}, 1),
    ("mbbefd", {"b": 0, "g": 5}, 1),
    ("mbbefd", {"b": 5, "g": 1}, 1),
]


@pytest.mark.parametrize(("family", "parameters", "value"), CONSTANTS)
def test_constants(family: str, parameters: dict[str, float], value: float) -> None:
    law = build(family, parameters)
    assert_array_equal(law.atoms(), [[value], [1]])
    assert isinstance(law, Count) == FAMILIES[family].is_count
    for name in parameters:
        varying = build(family, {**parameters, name: np.full(5, parameters[name])})
        assert_allclose(
            varying.invert(np.random.default_rng(1).random(5)), np.full(5, value), 1e-15
        )


@pytest.mark.parametrize("spread", [{"contagion": 0}, {"variance": 3}])
def test_no_contagion_is_poisson(spread: dict[str, float]) -> None:
    law = build("negative_binomial", {"mean": 3, **spread})
    assert isinstance(law, Poisson) and law.mean == 3


def test_tail_index_is_the_heaviest_draw() -> None:
    shapes = np.array([0.5, 4, 2])
    assert build("lomax", {"shape": shapes, "scale": 1}).tail_index == 0.5
    assert build("burr", {"shape": shapes, "power": 3, "scale": 1}).tail_index == 1.5
    assert build("generalized_pareto", {"shape": shapes - 2, "scale": 1}).tail_index == 0.5


@pytest.mark.parametrize(
    ("family", "first", "second"),
    [
        ("poisson", {"mean": 30}, {"mean": 31}),
        ("negative_binomial", {"mean": 30, "contagion": 0}, {"mean": 50, "contagion": 0.2}),
        ("lognormal", {"mean": 1, "cv": 1}, {"mean": 2, "cv": 3}),
        ("weibull", {"shape": 1, "scale": 1}, {"shape": 0.5, "scale": 3}),
        ("generalized_pareto", {"shape": -1, "scale": 1}, {"shape": 0.5, "scale": 3}),
        ("mbbefd", {"c": 2}, {"c": 4}),
    ],
)
def test_changed_parameters_keep_draws_in_step(
    family: str, first: dict[str, float], second: dict[str, float]
) -> None:
    x, y = (
        build(family, given).invert(np.random.default_rng(1).random(500))
        for given in (first, second)
    )
    assert (np.diff(y[np.lexsort((y, x))]) >= 0).all()


def test_imports_stay_light() -> None:
    script = (
        "import sys, cedant.distributions.catalogue; assert 'numpy' not in sys.modules;"
        "import cedant.distributions.families; assert 'scipy.special' not in sys.modules"
    )
    subprocess.run([sys.executable, "-c", script], check=True)


def test_every_form_is_documented() -> None:
    page = (Path(__file__).parents[2] / "docs" / "distributions.md").read_text(encoding="utf-8")
    signatures = [signature for family in FAMILIES.values() for signature in family.signatures]
    assert [signature for signature in signatures if f"`{signature}`" not in page] == []
