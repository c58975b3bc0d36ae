"""Standard error: each different error, warning or remark is said once in a run."""

import sys
from collections.abc import Iterable

import click

from ..diagnostics import Diagnostic
from ..output.console import paint_for, visible
from ..output.messages import render


class Messenger:
    def __init__(self) -> None:
        self.said: set[str] = set()

    def tell(self, diagnostics: Iterable[Diagnostic]) -> None:
        paint = paint_for(sys.stderr)
        for diagnostic in diagnostics:
            self._say(render(diagnostic, paint) + "\n")

    def remark(self, text: str) -> None:
        self._say(visible(text))

    def _say(self, text: str) -> None:
        if text not in self.said:
            self.said.add(text)
            click.echo(text, err=True)
