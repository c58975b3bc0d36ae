"""The files that `--output` names."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from ..diagnostics import CedantError, Diagnostic, Source
from ..output.saving import check_target, save
from ..syntax import parse_expression, tree
from .messenger import Messenger

if TYPE_CHECKING:
    from ..api import Program
    from ..pricing.pricing import Pricing
    from ..pricing.run_record import RunRecord

PAGES = (".html", ".htm")


def output_path(name: str, endings: Sequence[str]) -> Path:
    path = Path(name)
    if path.suffix.lower() not in endings:
        shown = [ending for ending in endings if ending != ".htm"]
        hint = f"End the name with {' or '.join(shown)}, which chooses the kind of file."
        raise CedantError(Diagnostic(f"--output cannot write `{name}`", hint=hint))
    return path


class Outputs:
    """Refuses what cannot be written before any figure is worked out."""

    def __init__(self, names: Sequence[str], amounts: Sequence[str], balances: Sequence[str]):
        self._paths = [output_path(name, (*PAGES, ".xlsx", ".csv")) for name in names]
        self._amounts = _parsed("--distribution", amounts)
        self._balances = _parsed("--transitions", balances)
        if (amounts or balances) and not names:
            title = f"{'--distribution' if amounts else '--transitions'} needs a file to go in"
            raise CedantError(Diagnostic(title, hint="Add `--output results.xlsx`, .csv or .html."))

    def for_a_book(self) -> list[Path]:
        if self._amounts or self._balances:
            title = f"{'--distribution' if self._amounts else '--transitions'} takes a single file"
            raise CedantError(Diagnostic(title, hint="Name one .cede file, and not a folder."))
        return self._paths

    def check(self, program: Program, sweep_rows: int) -> None:
        for path in self._paths:
            check_target(path, program.compiled.files)
            tables = bool(self._amounts) + len(self._balances) * sweep_rows
            if tables > 1 and path.suffix.lower() == ".csv":
                title = f"`{path}` can hold one table, and a transition matrix is one by itself"
                raise CedantError(Diagnostic(title, hint="Write an .xlsx file instead."))
        for expression in (*self._amounts, *self._balances):
            program.compiled.evaluate(expression)

    def foresee(self, program: Program) -> None:
        if any(path.suffix.lower() in PAGES for path in self._paths):
            from ..output.page.report import foresee_page

            foresee_page(program.compiled, program.solver)

    def write(
        self,
        program: Program,
        pricing: Pricing,
        options: Sequence[tuple[str, str]],
        messenger: Messenger,
    ) -> None:
        if not self._paths:
            return
        from ..pricing.run_record import gather

        compiled = program.compiled
        record = gather(compiled, program.solver, pricing, options, self._amounts, self._balances)
        messenger.tell(record.warnings())
        contents = {path: _content(path, record) for path in self._paths}
        # A sweep may have read further data, and no file is written unless all may be.
        for path in contents:
            check_target(path, compiled.files)
        for path, content in contents.items():
            save(path, content, compiled.files)
            messenger.remark(f"Wrote {path}")


def _parsed(option: str, texts: Sequence[str]) -> list[tree.Expression]:
    return [parse_expression(Source(option, text)) for text in texts]


def _content(path: Path, record: RunRecord) -> bytes:
    from ..output.sheets import as_csv, sheets

    if path.suffix.lower() in PAGES:
        from ..output.page.report import report_page

        return report_page(record)
    if path.suffix.lower() == ".xlsx":
        from ..output.workbook import as_workbook

        return as_workbook(sheets(record))
    return as_csv(record)
