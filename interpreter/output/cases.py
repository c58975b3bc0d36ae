"""Flattens a pricing into cases: one for each row of a sweep and each year."""

from typing import NamedTuple

from ..pricing.measure import Measured, flattened
from ..pricing.pricing import Choice, Pricing


class Case(NamedTuple):
    choices: tuple[Choice, ...]
    year: int | None
    numbers: dict[str, Measured]


def report_cases(pricing: Pricing) -> list[Case]:
    cases = []
    for row in pricing.rows:
        for year in range(1, pricing.years + 1) if pricing.years else [None]:
            numbers: dict[str, Measured] = {}
            for name, result in row.reports.items():
                if year and isinstance(result, list):
                    result = result[year - 1]
                numbers.update(flattened(name, result))
            cases.append(Case(row.choices, year, numbers))
    return cases


def names_in(cases: list[Case]) -> list[str]:
    """A swept value may change the length of a list, so cases need not have the same names."""
    return list(dict.fromkeys(name for case in cases for name in case.numbers))
