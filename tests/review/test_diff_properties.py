"""`diff` against the plain route: compiling each side under a `given`, and working it out.

PAIRS=1000 pytest tests/review/test_diff_properties.py tries more pairs.
"""

import math
import os
from random import Random

import pytest
from support.compiled import value
from support.wordings import ACCOUNTS, random_given, random_pair, under

from cedant.review.diff.compare import compare

SCENARIOS, YEARS = 5, 3


def paid(program, lines, account, year):
    return value(under(program, lines), f"{account} in year {year}")


@pytest.mark.parametrize("seed", range(int(os.environ.get("PAIRS", 7))))
def test_witnesses_are_real_and_nothing_that_chance_finds_is_missed(seed):
    random = Random(seed)
    old, new = random_pair(random)
    difference = compare(old, new, priced=False)

    shown = set()
    for witness in difference.witnesses:
        assert witness.payments
        for account, before, after in witness.payments:
            assert before != after
            assert paid(old, witness.given, account, witness.year) == pytest.approx(before)
            assert paid(new, witness.given, account, witness.year) == pytest.approx(after)
        bands = witness.stretch.bands if witness.stretch else ()
        shown |= {each.account for each in (*witness.payments, *bands)}

    for _ in range(SCENARIOS):
        given = [random_given(random, YEARS)]
        sides = under(old, given), under(new, given)
        for account in set(ACCOUNTS) - shown:
            for year in range(1, YEARS + 1):
                before, after = (value(side, f"{account} in year {year}") for side in sides)
                assert math.isclose(before, after, abs_tol=1e-9), (given, account, year)
    assert difference.found == bool(shown)
    assert not (difference.found and difference.proved)


@pytest.mark.parametrize("seed", range(int(os.environ.get("PAIRS", 3))))
def test_bands_hold_exactly_the_amounts_that_pay_differently(seed):
    random = Random(-1 - seed)
    stretch = None
    while stretch is None or stretch.held:
        old, new = random_pair(random)
        stretch = next((w.stretch for w in compare(old, new, priced=False).witnesses), None)
    ends = [x for band in stretch.bands for x in (band.low, band.high) if math.isfinite(x)]
    beside = [x + step for x in ends for step in (-1e-4, 0, 1e-4) if x + step >= 0]
    for amount in {*beside, *(random.uniform(0, 400) for _ in range(4))}:
        given = [f"given claims = [{amount!r}]"]
        sides = under(old, given), under(new, given)
        for account in ACCOUNTS:
            gap = value(sides[1], account) - value(sides[0], account)
            bands = [band for band in stretch.bands if band.account == account]
            inside = [
                band
                for band in bands
                if band.low < amount < band.high
                or (amount == band.low and band.includes_low)
                or (amount == band.high and band.includes_high)
            ]
            assert len(inside) == (abs(gap) > 1e-9), (amount, account)
            assert all(0 < gap / band.most <= 1 + 1e-9 or math.isinf(band.most) for band in inside)
