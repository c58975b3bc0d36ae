"""The clauses and definitions whose words differ between two programs."""

from collections.abc import Hashable, Iterator, Sequence
from difflib import SequenceMatcher

from ...compiler.program import CompiledProgram
from ...diagnostics import Span
from ...syntax import tree
from .records import Edit
from .wordings import matched

_Line = tree.Statement


def edits(old: CompiledProgram, new: CompiledProgram) -> Iterator[Edit]:
    """Spacing, comments, labels and the spelling of a number are no edit."""
    before, after = _blocks(old), _blocks(new)
    signed = len({old.currency, new.currency} - {""}) > 1
    for former, name in matched(before, after):
        lines = [[] if n is None else side[n] for side, n in ((before, former), (after, name))]
        yield from _compared(name or former or None, signed, *lines)


def uncompared(old: CompiledProgram, new: CompiledProgram) -> Iterator[str]:
    """The wordings and functions that are changed or gone, and that nothing here uses.

    In a file with no contract, which is there to be imported, so are its definitions.
    """
    forms = tree.Wording | tree.Function | tree.Definition
    before, after = (
        {s.name.name: s for s in side.statements if isinstance(s, forms)} for side in (old, new)
    )
    used = old.in_use | new.in_use
    for name, statement in before.items():
        is_changed = name not in after or _words(statement) != _words(after[name])
        counts = not (isinstance(statement, tree.Definition) and new.contracts)
        if is_changed and counts and name not in used:
            yield name


def labelled(statement: tree.Statement) -> Span:
    """The statement's span, with any label before it."""
    span, label = statement.span, getattr(statement, "label", None)
    start = -1 if label is None else span.source.text.rfind(f'"{label}"', 0, span.start)
    return span if start < 0 else Span(span.source, start, span.end)


def _blocks(program: CompiledProgram) -> dict[str, list[_Line]]:
    blocks: dict[str, list[_Line]] = {"": []}
    for statement in program.statements:
        if isinstance(statement, tree.Contract | tree.Wording):
            blocks[statement.name.name] = [_heading(statement), *statement.body]
        elif not isinstance(statement, tree.Test | tree.Import):
            blocks[""].append(statement)
    return blocks


def _heading(block: tree.Contract | tree.Wording) -> _Line:
    span = block.span
    parts = [part for part in block.children() if not isinstance(part, tree.Statement)]
    brace = span.source.text.find("{", max(part.span.end for part in parts))
    text = span.source.text[span.start : brace].rstrip()
    return block.replace(span=Span(span.source, span.start, span.start + len(text)), body=())


def _words(statement: _Line, signed: bool = False) -> Hashable:
    """If `signed`, a number's currency counts."""

    def own(node: tree.SyntaxNode) -> Hashable:
        if isinstance(node, tree.Number):
            return node.value, signed and node.currency
        facts = (value for key, value in vars(node).items() if key not in ("span", "label"))
        plain = (
            len(x) if isinstance(x, tuple) else x
            for x in facts
            if not isinstance(x, tree.SyntaxNode)
        )
        return type(node).__name__, *plain

    return tuple(map(own, statement.walk()))


def _kinship(old: _Line, new: _Line) -> float:
    """Above 0 where one may be the other rewritten; the higher, the likelier."""
    if isinstance(old, tree.Clause) and isinstance(new, tree.Clause):
        if old.label is not None and old.label == new.label:
            return 3
    elif not isinstance(old, tree.Contract | tree.Wording | tree.Require | tree.Warn):
        names = [getattr(getattr(line, "name", None), "name", None) for line in (old, new)]
        is_report = [isinstance(line, tree.Report) for line in (old, new)]
        return 3 if names[0] == names[1] and is_report[0] == is_report[1] else 0
    if type(old) is not type(new):
        return 0
    return 1 + SequenceMatcher(None, old.span.text, new.span.text).ratio()


def _compared(
    contract: str | None, signed: bool, old: Sequence[_Line], new: Sequence[_Line]
) -> Iterator[Edit]:
    words = {line: _words(line, signed) for line in (*old, *new)}
    former: dict[_Line, _Line] = {}
    spare = list(old)
    for line in new:
        if twin := next((x for x in spare if words[x] == words[line]), None):
            former[line] = twin
            spare.remove(twin)
    candidates = [(_kinship(a, b), a, b) for a in spare for b in new if b not in former]
    for kinship, a, b in sorted(candidates, key=lambda found: -found[0]):
        if kinship and a in spare and b not in former:
            former[b] = a
            spare.remove(a)

    # Only the order of clauses has a meaning.
    order = [former[line] for line in new if line in former and isinstance(line, tree.Clause)]
    earlier = [line for line in old if line in order]
    runs = SequenceMatcher(None, earlier, order, autojunk=False).get_matching_blocks()
    moved = set(order) - {line for run in runs for line in earlier[run.a : run.a + run.size]}
    for line in new:
        if line not in former:
            yield Edit("added", contract, None, labelled(line))
            continue
        spans = labelled(former[line]), labelled(line)
        if words[former[line]] != words[line]:
            yield Edit("changed", contract, *spans)
        if former[line] in moved:
            yield Edit("moved", contract, *spans)
    yield from (Edit("removed", contract, labelled(line), None) for line in spare)
