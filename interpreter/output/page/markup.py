"""Builds HTML. A plain string is always text: only `Html` goes into a page as it stands."""

import re
from collections.abc import Iterable, Sequence
from html import escape
from importlib.resources import files
from pathlib import Path

from ...diagnostics import Source
from ..console import visible

_POLICY = "default-src 'none'; style-src 'unsafe-inline'"
"""Has the browser refuse every script and every request, whatever the page may hold."""


class Html(str):
    __slots__ = ()


def joined(parts: Iterable[str]) -> Html:
    return Html("".join(p if isinstance(p, Html) else escape(visible(p)) for p in parts))


def tag(name: str, *children: str, kind: str = "", **attributes: str | int) -> Html:
    """`kind` is its class, and `data_title` stands for `data-title`."""
    pairs = {"class": kind, **attributes}.items()
    words = (f'{key.replace("_", "-")}="{escape(visible(str(x)))}"' for key, x in pairs if x)
    return Html(f"<{' '.join([name, *words])}>{joined(children)}</{name}>")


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


def document(title: str, *children: str, beside_title: str = "") -> bytes:
    body = tag("body", tag("header", tag("h1", title), beside_title), *children)
    style, cards = (
        files(__package__).joinpath(name).read_text(encoding="utf-8")
        for name in ("page.css", "cards.css")
    )
    widths = dict.fromkeys(re.findall(r'<table class="least-(\d+)', body))
    style += "".join(cards.partition("\n")[2].replace("WIDTH", width) for width in widths)
    head = Html(
        '<meta charset="utf-8">'
        f'<meta http-equiv="Content-Security-Policy" content="{_POLICY}">'
        '<meta name="viewport" content="width=device-width, initial-scale=1">'
        f"{tag('title', title)}<style>{style}</style>"
    )
    return f'<!DOCTYPE html>\n<html lang="en">{tag("head", head)}{body}</html>\n'.encode()
