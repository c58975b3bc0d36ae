"""Reads the `NAME=EXPR` of --with, --given and --sweep."""

import unicodedata
from collections.abc import Sequence

from ..compiler.records import Override
from ..diagnostics import CedantError, Diagnostic, Source, Span
from ..syntax import parse_expression, tree

_EXAMPLES = {"--with": "share=50%", "--given": '"claims=3 then 30"', "--sweep": "share=2%,25%,50%"}


def read_changes(
    withs: Sequence[str], givens: Sequence[str], sweeps: Sequence[str] = ()
) -> list[Override]:
    """The changes of --with and --given. The sweeps are only checked for a repeated name."""
    changes, seen = [], set()
    for option, texts in (("--with", withs), ("--given", givens), ("--sweep", sweeps)):
        for text in texts:
            name, value = split_option(option, text)
            if name.name in seen:
                title = f"`{name.name}` is changed twice on the command line"
                raise CedantError(Diagnostic(title, name.span, hint="Keep one of them."))
            seen.add(name.name)
            if option != "--sweep":
                expression = parse_expression(Source(f"{option} {name.name}", value))
                changes.append(Override(name.name, expression, option == "--given", name.span))
    return changes


def split_option(option: str, text: str) -> tuple[tree.Name, str]:
    source = Source(option, text)
    name, _, value = text.partition("=")
    if not name.strip().isidentifier() or not value.strip():
        hint = f"As in {option} {_EXAMPLES[option]}. Use quotes if it holds spaces."
        if "." in name:
            hint = "Only a top-level name can be changed. Define the term there, and use it here."
        title = f"{option} takes a name, `=` and a value"
        raise CedantError(Diagnostic(title, Span(source, 0, len(text)), hint=hint))
    span = Span(source, 0, len(name.rstrip()))
    return tree.Name(span, unicodedata.normalize("NFC", name.strip())), value.strip()


def as_written(
    withs: Sequence[str], givens: Sequence[str], sweeps: Sequence[str]
) -> list[tuple[str, str]]:
    """For an output file, to say how its figures were made."""
    options = {"with": withs, "given": givens, "sweep": sweeps}
    return [(option, text) for option, texts in options.items() for text in texts]
