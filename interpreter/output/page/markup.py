"""Builds HTML. A plain string is always text: only `Html` goes into a page as it stands."""

from collections.abc import Iterable, Sequence
from html import escape
from importlib.resources import files
from pathlib import Path

from ...diagnostics import Source
from ..blocks import Block, Heading, Table
from ..console import visible
from ..grid import aligned

_POLICY = "default-src 'none'; style-src 'unsafe-inline'"
"""Has the browser refuse every script and every request, whatever the page may hold."""


class Html(str):
    __slots__ = ()


def joined(parts: Iterable[str]) -> Html:
    return Html("".join(p if isinstance(p, Html) else escape(visible(p)) for p in parts))


def tag(name: str, *children: str, kind: str = "") -> Html:
    opening = f'{name} class="{kind}"' if kind else name
    return Html(f"<{opening}>{joined(children)}</{name}>")


def section(title: str, *children: str) -> Html:
    """Nothing, if there is nothing to go in it."""
    return tag("section", tag("h2", title), *children) if any(children) else Html()


def gallery(title: str, figures: Iterable[Html], *remarks: str) -> Html:
    drawn = joined(figures)
    notes = [tag("p", remark, kind="note") for remark in dict.fromkeys(remarks) if remark]
    if not (drawn or notes):
        return Html()
    return joined([title and tag("h3", title), tag("div", drawn, kind="gallery"), *notes])


def facts(pairs: Iterable[tuple[str, str]]) -> Html:
    return tag("dl", *(tag("div", tag("dt", name), tag("dd", value)) for name, value in pairs))


def wording(sources: Sequence[Source]) -> Html:
    """A file's text, then under its own name each that it imports."""
    first, *rest = sources
    imported = (x for s in rest for x in (tag("h3", Path(s.name).name), _listing(s.text)))
    return joined([_listing(first.text), *imported])


def _listing(text: str) -> Html:
    lines = text.rstrip("\n").split("\n")
    kinds = ("comment" if line.lstrip().startswith("#") else "" for line in lines)
    items = (tag("li", line, kind=kind) for line, kind in zip(lines, kinds, strict=True))
    return tag("ol", *items, kind="listing")


def block(item: Block) -> Html:
    if isinstance(item, Heading):
        return tag("h3", item.text)
    if isinstance(item, Table):
        return _table(item)
    return tag("p", item, kind="remark") if item else Html()


def _table(table: Table) -> Html:
    def row(cell: str, texts: Iterable[str]) -> Html:
        kinds = dict.fromkeys(table.numeric, "number")
        return tag("tr", *(tag(cell, x, kind=kinds.get(at, "")) for at, x in enumerate(texts)))

    head = tag("thead", row("th", table.heading))
    columns = [
        map(_padded, aligned(list(cells))) if at in table.numeric else cells
        for at, cells in enumerate(zip(*table.rows, strict=True))
    ]
    body = tag("tbody", *(row("td", texts) for texts in zip(*columns, strict=True)))
    foot = tag("tfoot", *(row("td", texts) for texts in table.footer)) if table.footer else ""
    return tag("div", tag("table", head, body, foot), kind="scrolls")


def _padded(cell: str) -> Html:
    """With spaces as wide as digits, so that decimal points stand in line."""
    text = cell.rstrip()
    return joined([text, Html("&numsp;" * (len(cell) - len(text)))])


def document(title: str, *children: str) -> bytes:
    style = files(__package__).joinpath("page.css").read_text(encoding="utf-8")
    head = Html(
        '<meta charset="utf-8">'
        f'<meta http-equiv="Content-Security-Policy" content="{_POLICY}">'
        '<meta name="viewport" content="width=device-width, initial-scale=1">'
        f"{tag('title', title)}<style>{style}</style>"
    )
    body = tag("body", tag("h1", title), *children)
    return f'<!DOCTYPE html>\n<html lang="en">{tag("head", head)}{body}</html>\n'.encode()
