"""The `cedant` command. Each command imports what it needs when it runs, so that help is quick."""

import atexit
import gc

import click

from .check import check
from .diff import diff
from .doc import doc
from .explain import explain
from .fmt import fmt
from .from_oed import from_oed
from .guard import GuardedGroup
from .lsp import lsp
from .new import new
from .run import run
from .test import test

COLLECT_AFTER = 200_000
"""New objects between one search for garbage and the next."""


@click.group(
    "cedant",
    cls=GuardedGroup,
    commands=[run, check, fmt, test, explain, diff, doc, new, from_oed, lsp],
    context_settings={"help_option_names": ["-h", "--help"]},
)
@click.version_option(package_name="cedant", message="cedant %(version)s")
def main() -> None:
    """Price and test reinsurance contracts written in .cede files.

    Exit status: 0 for success, 1 for a failed test or a difference, 2 for bad input or usage.
    """


def start() -> None:
    """Runs the command as a whole process, with less time spent looking for garbage.

    Imports and the compiler make many lasting objects, and at the end none need be looked at.
    """
    gc.set_threshold(COLLECT_AFTER)
    atexit.register(gc.freeze)
    main(prog_name="cedant")
