"""The one renderer of errors and warnings."""

from collections.abc import Sequence

from ..diagnostics import Diagnostic, Span
from .console import Paint, columns, plain, visible

_WIDTH = 110
"""Of a longer source line, only this much around the fault is shown."""


def render(
    diagnostic: Diagnostic, paint: Paint = plain, heading: str = "", facts: Sequence[str] = ()
) -> str:
    """`heading` takes the place of the severity, and `facts` go above the hint."""
    colour = "red" if diagnostic.severity == "error" else "yellow"
    words = diagnostic.title if heading else _capitalised(diagnostic.title)
    title = paint(f": {visible(words)}", "bold")
    lines = [paint(heading or diagnostic.severity, colour) + title]
    places = [(note.span, note.text, "-", "blue") for note in diagnostic.notes]
    if diagnostic.span:
        places.insert(0, (diagnostic.span, diagnostic.label, "^", colour))
    margin = " " * max((len(str(span.line)) for span, *_ in places), default=1)
    bar = paint(f"{margin} |", "blue")
    source, shown = None, ""
    for span, label, mark, shade in places:
        if span.source is not source:
            source, shown = span.source, ""
            lines.append(f"{margin}{paint('-->', 'blue')} {visible(repr(span))}")
        text, offset, width = _excerpt(span)
        number = paint(f"{span.line:>{len(margin)}} |", "blue")
        pointer = paint(f"{mark * width} {visible(label)}".rstrip(), shade)
        if shown != (shown := f"{number} {text}".rstrip()):
            lines += [bar, shown]
        lines.append(f"{bar} {' ' * offset}{pointer}")
    lines += [f"{margin} = {visible(fact)}" for fact in facts]
    if diagnostic.hint:
        first, *rest = map(visible, diagnostic.hint.split("\n"))
        lines.append(f"{margin} {paint('= hint:', 'bold')} {first}")
        lines += [f"{margin}         {line}" for line in rest]
    return "\n".join(lines)


def _capitalised(title: str) -> str:
    """With a capital, unless it starts with a name such as `x` or `cost_ratio`."""
    first = title.partition(" ")[0]
    is_word = first == "a" or (len(first) > 1 and first.isalpha())
    return title[0].upper() + title[1:] if is_word else title


def _excerpt(span: Span) -> tuple[str, int, int]:
    """The span's first line as shown, and the columns before the span and within it."""
    text = span.source.text
    start = text.rfind("\n", 0, span.start) + 1
    end = text.find("\n", span.start)
    end = len(text) if end < 0 else end
    left = right = ""
    if end - start > _WIDTH:
        if span.start - start > _WIDTH // 2:
            start, left = min(span.start - _WIDTH // 2, end - _WIDTH), "..."
        if end - start > _WIDTH:
            end, right = start + _WIDTH, "..."
    stop = min(span.end, end)
    before = left + visible(text[start : span.start])
    inside = visible(text[span.start : stop])
    shown = before + inside + visible(text[stop:end]) + right
    return shown, columns(before), max(columns(inside), 1)


def as_sentence(diagnostic: Diagnostic) -> str:
    """For a page or a sheet, which has no room to show the source."""
    span = diagnostic.span
    place = f" ({span.source.path.name}, line {span.line})" if span and span.source.path else ""
    text = ": ".join(filter(None, [diagnostic.title, diagnostic.label]))
    return f"{text[0].upper()}{text[1:]}{place}."
