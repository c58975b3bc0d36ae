"""Compares two programs by what they pay."""

from collections.abc import Iterator, Sequence

from ...compiler.program import CompiledProgram
from ...compiler.testing.free_inputs import is_open
from ...compiler.values.values import Value
from ...engines import Solver
from ...graph.node import Op
from ..scenarios import words
from ..scenarios.models import InputModel
from ..scenarios.same_model import same_model
from .costs import Pricer
from .edits import edits, uncompared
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
    found, undecided, shown = wordings.found, wordings.undecided, tuple(witnesses(wordings))
    in_order = any(node.op is Op.EARLIER for node in wordings.space.nodes)
    remodelled = tuple(_remodelled(wordings.models, in_order))

    pricer = Pricer(old, new, wordings.renamed, solver)
    period: Sequence[int] = [min((witness.year for witness in shown), default=1)]
    period = range(1, years + 1) if years else period
    # What the search has missed, the loss model may yet find.
    differing = None if remodelled else {pair.name for pair in (*found, *undecided)}
    is_open_question = bool(found or undecided or remodelled)
    costs, reports = (
        pricer.prices(differing, period if is_open_question else ()) if priced else ((), ())
    )
    moved = {shift.name for cost in costs for shift in cost.accounts if shift.has_moved}
    if not (found or remodelled or moved):
        costs = ()

    if costs and (later := [w.year for w in shown if w.year > period[-1]]):
        pricer.notes.append(f"Later years differ further: `--years {max(later)}` prices them.")

    fixed = (
        f"{name} stands on fixed claims, and is compared on those alone." for name in wordings.fixed
    )
    accounts = [pair for pair in wordings.pairs if pair.account not in NET]
    unused = tuple(uncompared(old, new))
    has_contracts = bool(old.contracts or new.contracts)
    has_figures = (priced and new.reports) or new.draws or remodelled
    difference = Difference(
        old=old.module.source.name,
        new=new.module.source.name,
        currency=new.currency or old.currency,
        edits=tuple(edits(old, new)),
        witnesses=shown,
        proved=has_contracts and not found and not undecided,
        scenarios=wordings.decision.tried,
        domain=words.domain(wordings.space),
        unchanged=tuple(p.name for p in accounts if p not in found and p not in undecided),
        undecided=tuple(p.name for p in accounts if p in undecided and p.name not in moved),
        remodelled=remodelled,
        costs=costs,
        reports=reports,
        notes=tuple(dict.fromkeys([*pricer.notes, *fixed])),
        found=bool(found or remodelled or moved) or any(shift.has_moved for shift in reports),
        held=wordings.held,
        bound=wordings.bound,
        old_currency=old.currency,
        uncompared=unused,
        basis="contracts"
        if has_contracts
        else "figures"
        if has_figures and not unused
        else "nothing",
    )
    if difference.changes_currency:
        return difference._replace(found=True, proved=False, unchanged=())
    return difference


def _remodelled(models: Sequence[InputModel], in_order: bool) -> Iterator[str]:
    alike: dict[str, tuple[Value, Value]] = {}
    for model in models:
        old, new = model.values
        if old is None or new is None:
            # A draw that one side lacks shows in what is paid. One that it fixes does not.
            if all(model.names):
                yield model.name
        elif is_open(old) or is_open(new):
            continue
        elif same_model([old], [new], in_order):
            alike[model.name] = old, new
        else:
            yield model.name
    # Each may keep its law, and yet depend on the others in another way.
    before, after = ([pair[side] for pair in alike.values()] for side in (0, 1))
    if len(alike) > 1 and not same_model(before, after, in_order):
        yield from alike
