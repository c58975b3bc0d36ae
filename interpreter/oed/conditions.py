"""A treaty's scope, perils and dates, as conditions on a claim.

A few rows of the scope are written out. Many go into a schedule, where one search finds a claim's.
"""

from collections.abc import Iterator
from datetime import timedelta
from typing import NamedTuple

from . import spelling
from .draft import Draft
from .scope import Filters, ScopeRow, by_filters
from .treaties import Treaty
from .vocabulary import ALL_PERILS, INCEPTION

MOST_WRITTEN_OUT = 12
"""The rows of a scope, or the facultative covers, that are still easier read than a table."""
_NO_TABLE = 3
"""So few rows of one form are written out even in a long scope."""
_LONGEST_WHERE = 80
_INCEPTS = """\
def incepts_between(c, first_day, day_after) {{
require {inception} > 0 else "a treaty on risks attaching needs each policy's inception"
return {inception} >= first_day and {inception} < day_after
}}"""


class Ceding(NamedTuple):
    """What a treaty takes of the claim at hand."""

    condition: str
    """Empty if it covers every claim."""
    share: str
    """Empty if it takes all of each."""
    definitions: list[str]
    """Those that the two rest on."""


class _Case(NamedTuple):
    """A row of the scope, or a schedule of them."""

    condition: list[str]
    """Pieces, between which a line may end."""
    share: list[str]


def ceding_of(treaty: Treaty, name: str, draft: Draft) -> Ceding:
    shares = set(map(treaty.share_of, treaty.scope))
    groups = by_filters(treaty.scope)
    definitions: list[str] = []
    cases = list(_cases(treaty, groups, name, len(shares) > 1, definitions, draft))
    if len(shares) > 1:
        lines = [
            spelling.filled(["if", *x.condition, f"then {x.share[0]}", *x.share[1:]]) for x in cases
        ]
        definitions.append(f"def share_in_{name}(c) =\n" + "\nelse ".join([*lines, "0%"]))
        share, cases = f"share_in_{name}(claim)", []
    else:
        share = "" if shares == {1} else spelling.percent(*shares)
        cases = [] if () in groups else cases
    others = other_conditions(treaty, "c", draft)
    if len(cases) == 1 and not definitions and not others:
        (rows,) = groups.values()
        if len(inline := " ".join(_matches(rows[0], "claim", draft))) <= _LONGEST_WHERE:
            return Ceding(inline, share, definitions)
    if not cases and not others:
        return Ceding("", share, definitions)
    either = "\nor ".join(spelling.filled(case.condition) for case in cases)
    scope = [f"({either})" if others and len(cases) > 1 else either] if cases else []
    definitions.append(f"def covered_by_{name}(c) =\n" + "\nand ".join([*scope, *others]))
    return Ceding(f"covered_by_{name}(claim)", share, definitions)


def _cases(
    treaty: Treaty,
    groups: dict[Filters, list[ScopeRow]],
    name: str,
    has_shares: bool,
    definitions: list[str],
    draft: Draft,
) -> Iterator[_Case]:
    if () in groups:
        return
    is_long = sum(map(len, groups.values())) > MOST_WRITTEN_OUT
    for filters, rows in groups.items():
        shares = [spelling.percent(treaty.share_of(row)) for row in rows]
        is_plain = all(spelling.can_quote(value) for row in rows for value in row.values)
        if is_plain and (not is_long or len(rows) <= _NO_TABLE):
            for row, share in zip(rows, shares, strict=True):
                yield _Case(_matches(row, "c", draft), [share])
            continue
        schedule = f"{name}_scope" + (f"_{len(definitions) + 1}" if definitions else "")
        table = [[*row.values, *[x] * has_shares] for row, x in zip(rows, shares, strict=True)]
        definitions.append(draft.schedule(schedule, filters, ["CededPercent"] * has_shares, table))
        key = draft.fields("c", filters)
        yield _Case(
            spelling.series(f"listed({schedule}, [", key, "])"),
            spelling.series(f"lookup({schedule}, [", key, "]).ceded_percent"),
        )


def _matches(row: ScopeRow, claim: str, draft: Draft) -> list[str]:
    pairs = zip(draft.fields(claim, row.filters), map(spelling.text, row.values), strict=True)
    first, *others = (f"{field} == {value}" for field, value in pairs)
    return [first, *(f"and {other}" for other in others)]


def other_conditions(treaty: Treaty, claim: str, draft: Draft) -> list[str]:
    """Those on the peril and on the policy's inception."""
    found = []
    codes = None if treaty.perils == ALL_PERILS else draft.perils_covered(treaty.perils)
    if codes is not None:
        assert draft.losses and draft.losses.peril_column
        # The codes that the losses lack are listed too, for the sake of next year's file.
        every = map(spelling.text, sorted({*codes, *treaty.perils}))
        peril = draft.field(claim, draft.losses.peril_column)
        start = f"any([{peril} == code for code in ["
        found.append(spelling.filled(spelling.series(start, every, "]])")))
    if treaty.attaching:
        first, last = treaty.attaching
        draft.definitions[_INCEPTS.format(inception=draft.field("c", INCEPTION))] = None
        days = ", ".join(map(spelling.day, (first, last + timedelta(1))))
        found.append(f"incepts_between({claim}, {days})")
    return found
