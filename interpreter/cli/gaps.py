"""The `--coverage` and `--mutate` of `cedant test`."""

import sys
from collections.abc import Sequence
from typing import NamedTuple

from ..compiler.records import Override
from ..engines import Solver
from ..output import gaps
from ..output.console import paint_for
from ..output.progress import ProgressBar
from ..review.mutation.coverage import coverage
from ..review.mutation.suite import Suite
from ..review.mutation.survivors import mutate


class Gaps(NamedTuple):
    texts: list[str]
    documents: dict[str, object]


def find_gaps(
    suite: Suite, solver: Solver, changes: Sequence[Override], covers: bool, mutates: bool
) -> Gaps:
    found, paint = Gaps([], {}), paint_for(sys.stdout)
    if covers:
        covered = coverage(suite, solver)
        found.texts.append(gaps.coverage_text(covered, paint))
        found.documents["coverage"] = gaps.coverage_document(covered)
    if mutates:
        bar = ProgressBar(sys.stderr, "Trying changes")
        try:
            mutation = mutate(suite, solver, changes, bar.update if sys.stderr.isatty() else None)
        finally:
            bar.close()
        found.texts.append(gaps.mutation_text(mutation, paint))
        found.documents["mutation"] = gaps.mutation_document(mutation)
    return found
