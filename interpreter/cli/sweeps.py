"""Reads the values of --sweep."""

import math
from collections.abc import Sequence

from ..compiler.program import CompiledProgram
from ..compiler.records import Override
from ..compiler.values.values import Kind, ListValue, NumberValue, Value
from ..diagnostics import CedantError, Diagnostic, Source
from ..engines.figure import BoundedFigure
from ..output.numbers import written
from ..pricing.measure import Measured
from ..pricing.pricing import Choice
from ..syntax import parse_expression, tree
from ..syntax.lexer import tokenize
from .changes import split_option

MAX_SWEEP_ROWS = 100_000


def read_sweeps(program: CompiledProgram, texts: Sequence[str]) -> list[list[Choice]]:
    sweeps = [_sweep(program, text) for text in texts]
    rows = math.prod(map(len, sweeps))
    if rows > MAX_SWEEP_ROWS:
        title = f"The sweep has {rows:,} rows, more than the limit of {MAX_SWEEP_ROWS:,}"
        raise CedantError(Diagnostic(title, hint="Sweep fewer values."))
    return sweeps


def _sweep(program: CompiledProgram, text: str) -> list[Choice]:
    name, values = split_option("--sweep", text)
    source = f"--sweep {name.name}"
    expressions = [parse_expression(Source(source, piece.strip())) for piece in _pieces(values)]
    compiled = [program.evaluate(expression) for expression in expressions]
    settings: Sequence[tree.Expression | Value] = expressions
    if len(compiled) == 1 and isinstance(compiled[0], ListValue) and compiled[0].present is None:
        settings = compiled = list(compiled[0].items)
    if not compiled:
        raise CedantError(Diagnostic("This sweep has no values", expressions[0].span))
    changes = [Override(name.name, setting, False, name.span) for setting in settings]
    return [_choice(*pair, at) for at, pair in enumerate(zip(changes, compiled, strict=True), 1)]


def _choice(change: Override, value: Value, position: int) -> Choice:
    number = value.node.constant if isinstance(value, NumberValue) else None
    if isinstance(change.value, tree.Expression):
        text = change.value.span.text
    elif isinstance(value, NumberValue) and number is not None:
        text = written(Measured(BoundedFigure(number), value.kind)).text
    else:
        text = f"item {position}"
    is_word = isinstance(value, NumberValue) and value.kind in (Kind.TEXT, Kind.TRUTH)
    return Choice(change, text, None if is_word else number)


def _pieces(text: str) -> list[str]:
    """Cuts at each comma outside brackets, but keeps `$1,000` whole."""
    cuts, depth = [-1], 0
    for token in tokenize(text):
        depth += (token.kind in ("(", "[")) - (token.kind in (")", "]"))
        if not depth and (
            token.kind == "," or (token.kind == "NUMBER" and token.text[0].isdigit())
        ):
            cuts += [token.start + i for i, character in enumerate(token.text) if character == ","]
    return [text[start + 1 : end] for start, end in zip(cuts, [*cuts[1:], len(text)], strict=True)]
