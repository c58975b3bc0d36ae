"""Compares two programs by what they pay."""

from collections.abc import Iterator, Sequence

from ...compiler.program import CompiledProgram
from ...compiler.testing.free_inputs import is_open
from ...engines import Solver
from ..scenarios import words
from ..scenarios.models import InputModel, same_model
from .costs import Pricer
from .edits import edits
from .records import Difference
from .witnesses import witnesses
from .wordings import NET, Wordings


def compare(
    old: CompiledProgram,
    new: CompiledProgram,
    solver: Solver | None = None,
    years: int | None = None,
    priced: bool = True,
) -> Difference:
    """Finds where the two pay differently, or proves or fails to find that they ever do.

    Unless `priced` is false, the change is also valued under the loss model: in years 1 to `years`,
    or by default in the first year that shows a difference.
    """
    solver = solver or Solver()
    wordings = Wordings(old, new, solver)
    found, undecided = wordings.settle()
    shown = tuple(witnesses(wordings, found))
    remodelled = tuple(_remodelled(wordings.models, wordings.renamed))

    pricer = Pricer(old, new, wordings.renamed, solver)
    period: Sequence[int] = [min((witness.year for witness in shown), default=1)]
    period = range(1, years + 1) if years else period
    differing = None if remodelled else {pair.name for pair in found}
    costs = tuple(pricer.costs(differing, period)) if priced and (found or remodelled) else ()
    reports = tuple(pricer.reports()) if priced else ()

    if costs and (later := [w.year for w in shown if w.year > period[-1]]):
        pricer.notes.append(f"Later years differ further: `--years {max(later)}` prices them.")

    fixed = (
        f"{name} stands on fixed claims, and is compared on those alone." for name in wordings.fixed
    )
    accounts = [pair for pair in wordings.pairs if pair.account not in NET]
    return Difference(
        old=old.module.source.name,
        new=new.module.source.name,
        currency=new.currency or old.currency,
        edits=tuple(edits(old, new)),
        witnesses=shown,
        proved=not found and not undecided,
        scenarios=wordings.search.tried if wordings.unlike else 0,
        domain=words.domain(wordings.space),
        unchanged=tuple(p.name for p in accounts if p not in found and p not in undecided),
        undecided=tuple(pair.name for pair in accounts if pair in undecided),
        remodelled=remodelled,
        costs=costs,
        reports=reports,
        notes=tuple(dict.fromkeys([*pricer.notes, *fixed])),
        found=bool(found or remodelled) or any(shift.has_moved for shift in reports),
    )


def _remodelled(models: Sequence[InputModel], renamed: dict[str, str]) -> Iterator[str]:
    for model in models:
        old, new = model.values
        if old is None or new is None:
            # A draw that one side lacks shows in what is paid. One that it fixes does not.
            if all(model.names):
                yield model.name
        elif not (is_open(old) or is_open(new) or same_model(old, new, renamed)):
            yield model.name
