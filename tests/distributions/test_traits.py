"""Holds every family to what the catalogue says of its support, tail, scale and mean."""

import itertools
from math import inf

import numpy as np
import pytest
from support.compiled import Priced

from cedant.diagnostics import CedantError
from cedant.distributions.base import Count
from cedant.distributions.catalogue import FAMILIES, ParameterError, Support, Tail
from cedant.distributions.families import build

TRIED = (-3.0, 0.25, 0.5, 2.0, 5.0)
LEVELS = np.array([0.1, 0.5, 0.9])
each_family = pytest.mark.parametrize("family", FAMILIES.values(), ids=FAMILIES)


def members(family):
    """Parameters and their law, for every allowed mixture of a few values, in every form."""
    found = []
    for form in family.forms:
        before = len(found)
        for values in itertools.product(TRIED, repeat=len(form)):
            parameters = dict(zip(form, values, strict=True))
            try:
                found.append((parameters, build(family.name, parameters)))
            except ParameterError:
                continue
        assert len(found) > before, f"add values to TRIED that suit {form}"
    return found


@each_family
def test_support(family):
    laws = [law for _, law in members(family)]
    assert any(law.low < 0 for law in laws) == (family.support is Support.SIGNED)
    assert all(isinstance(law, Count) for law in laws) == family.is_count


@each_family
def test_atoms(family):
    mixed = (law.atoms()[0].size and not law.is_discrete for _, law in members(family))
    assert any(mixed) == family.has_atom


@each_family
def test_tail(family):
    laws = [law for _, law in members(family)]
    assert any(law.tail_index < inf for law in laws) == (family.tail is Tail.POWER)
    assert all(law.high < inf for law in laws) == (family.tail is Tail.BOUNDED)


@each_family
def test_scale_and_location(family):
    assert set(family.scale) <= set(family.parameters)
    for parameters, law in members(family):
        if scaled := {name: 2 * parameters[name] for name in family.scale if name in parameters}:
            doubled = build(family.name, parameters | scaled)
            assert doubled.quantile(LEVELS) == pytest.approx(2 * law.quantile(LEVELS))
        if name := family.location:
            moved = build(family.name, parameters | {name: parameters[name] - 7})
            assert moved.quantile(LEVELS) == pytest.approx(law.quantile(LEVELS) - 7)


@each_family
def test_a_count_states_its_mean(family):
    assert (family.mean is not None) == family.is_count, "give `mean` for a count, and no other"
    for parameters, law in members(family) if family.is_count else ():
        assert family.mean(**parameters) == pytest.approx(law.mean)


@pytest.mark.parametrize("name", [f.name for f in FAMILIES.values() if f.support is Support.SIGNED])
def test_a_deductible_from_a_signed_family_is_checked(name):
    parameters = next(given for given, law in members(FAMILIES[name]) if law.low < 0)
    drawn = ", ".join(f"{key} = {value}" for key, value in parameters.items())
    model = f"d ~ {name}({drawn}); claims = 9; cede 100% of claims; deduct d in aggregate"
    with pytest.raises(CedantError, match="negative"):
        Priced(model)["E[ceded_loss]"]


def test_a_random_scale_needs_no_law_for_each_value():
    model = "s ~ uniform(1, 2); x ~ compound(poisson(2), {})"
    burr, lomax = (
        Priced(model.format(law))["P[x > 3]"] for law in ("burr(3, 1, s)", "lomax(3, s)")
    )
    assert burr.reasons == lomax.reasons
    assert burr.value == pytest.approx(lomax.value, abs=burr.error + lomax.error)
