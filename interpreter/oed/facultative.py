"""Many facultative covers as one contract, which finds each risk's terms in a schedule.

A contract for each would make the work grow with the covers times the losses.
"""

import math
from collections import Counter, defaultdict
from collections.abc import Hashable, Iterator, Sequence

from . import spelling
from .conditions import MOST_WRITTEN_OUT, other_conditions
from .draft import Draft
from .scope import by_filters
from .treaties import Treaty
from .vocabulary import FILTERS

_TERMS = (
    "ReinsNumber",
    "ReinsName",
    "CededPercent",
    "RiskLimit",
    "RiskAttachment",
    "PlacedPercent",
)
_RECOVERY = """\
# What one facultative cover pays on a risk's loss. As in OED, a limit of 0 is no limit.
def facultative(loss, cover) {
limit = if cover.risk_limit == 0 then unlimited else cover.risk_limit
return cover.placed_percent * layer(cover.ceded_percent * loss, limit, cover.risk_attachment)
}"""


def bundled(stage: Sequence[Treaty], draft: Draft) -> Iterator[list[Treaty]]:
    """The treaties of each contract: one, or many facultative covers of one form."""
    alike: dict[Hashable, list[Treaty]] = defaultdict(list)
    for treaty in stage:
        form = treaty.scope[0].filters, treaty.perils, treaty.attaching
        alike[form if _fits_a_schedule(treaty, draft) else treaty].append(treaty)
    for treaties in alike.values():
        yield from [treaties] if len(treaties) > MOST_WRITTEN_OUT else ([x] for x in treaties)


def _fits_a_schedule(treaty: Treaty, draft: Draft) -> bool:
    """Whether it has terms on each risk alone, and one row for each of its risks."""
    has_others = treaty.occurrence.attachment or treaty.aggregate or treaty.limit_reinstated
    if treaty.kind != "FAC" or has_others or treaty.franchise or treaty.reverse_franchise:
        return False
    (filters, rows), *others = by_filters(treaty.scope).items()
    key = tuple(draft.risk_key(treaty.level))
    if others or not filters or len({row.part(key) for row in rows}) < len(rows):
        return False
    # On a single risk, a limit on an occurrence is one more limit on that risk.
    return not treaty.occurrence or (len(rows) == 1 and set(key) <= set(filters))


def scheduled(covers: Sequence[Treaty], name: str, draft: Draft) -> tuple[list[str], list[str]]:
    """The definitions that read their schedule, and a `cede` for each cover of one risk."""
    first, schedule = covers[0], f"{name}_terms"
    filters = first.scope[0].filters
    table, counts = [], Counter[tuple[str, ...]]()
    for cover in covers:
        for row in by_filters(cover.scope)[filters]:
            counts[row.values] += 1
            table.append([*row.values, str(counts[row.values]), *_terms(cover)])
    draft.definitions[_RECOVERY] = None
    risk = {*filters, *draft.risk_key(first.level)}
    basis = spelling.series(
        "each event by ", draft.fields("claim", sorted(risk, key=FILTERS.index))
    )
    others = [f"and {condition}" for condition in other_conditions(first, "claim", draft)]
    values = spelling.series("[", [*draft.fields("c", filters), "cover"], "]")
    key = spelling.filled([f"def {name}_key(c, cover) =", *values])
    pays = f"def {name}_pays(c, cover) =\nfacultative(c, lookup({schedule}, {name}_key(c, cover)))"
    clauses = []
    for k in range(1, max(counts.values()) + 1):
        cede = spelling.filled([f"cede {name}_pays(event, {k}) {basis[0]}", *basis[1:]])
        where = f"where listed({schedule}, {name}_key(claim, {k}))"
        clauses.append("\n".join([cede, where, *others]))
    if premium := math.fsum(cover.premium * cover.placed for cover in covers):
        clauses.append(f"charge {spelling.amount(premium)}")
    reading = draft.schedule(schedule, [*filters, "Cover"], _TERMS, table)
    return [reading, key, pays], clauses


def _terms(cover: Treaty) -> list[str]:
    sizes = min(cover.risk.limit, cover.occurrence.limit), cover.risk.attachment
    limit, attachment = (repr(size if size < math.inf else 0.0) for size in sizes)
    ceded, placed = map(spelling.percent, (cover.ceded, cover.placed))
    return [str(cover.number), cover.name, ceded, limit, attachment, placed]
