"""Proofs and comparisons of programs with a copula."""

import pytest
from support.compiled import program

import cedant
from cedant.review.diff.compare import compare

BOOKS = """
books ~ joined([bernoulli(30%), poisson(1)], {})
claims = sum(books)
cede 2 xs 1 in aggregate
"""
GUMBEL = "gumbel_copula(0.3)"


@pytest.mark.parametrize(
    ("copula", "differs"),
    [
        ("gumbel_copula(tau = 30%)", False),
        ("gumbel_copula(0.31)", True),
        ("clayton_copula(0.3)", True),
        ("gumbel_copula(0.3, survival = true)", True),
    ],
)
def test_a_new_copula_is_a_new_model(copula, differs):
    old, new = (program(BOOKS.format(x), f"{k}.cede") for k, x in enumerate((GUMBEL, copula)))
    assert bool(compare(old, new).remodelled) is differs


@pytest.mark.parametrize(("tau", "holds"), [(1, True), (0.5, False)])
def test_a_counterexample_is_an_outcome_that_the_copula_allows(tau, holds):
    text = f"""
    claims = 1
    contract Share {{
      z ~ joined([uniform(0, 1), uniform(0, 1)], gumbel_copula({tau}))
      cede 50% of claims
    }}
    test "together" {{ expect always abs(Share.z[1] - Share.z[2]) < 0.01 }}
    """
    assert cedant.loads(text).test().passed is holds
