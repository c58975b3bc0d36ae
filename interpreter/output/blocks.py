"""Headings, tables and remarks that read the same on a terminal and in a notebook."""

from collections.abc import Iterable, Sequence
from html import escape
from typing import NamedTuple, TypeAlias

from .console import Paint, plain, visible
from .grid import Subheading, grid
from .grid import Table as Table


class Heading(NamedTuple):
    text: str


Block: TypeAlias = Heading | Table | str


def as_text(blocks: Iterable[Block], paint: Paint = plain) -> str:
    """A blank line parts the blocks, except below a heading."""
    pieces = []
    for block in blocks:
        if isinstance(block, Heading):
            pieces.append(paint(visible(block.text), "bold") + "\n")
        elif isinstance(block, Table):
            pieces.append(grid(block, paint) + "\n\n")
        else:
            pieces.append("\n".join(map(visible, block.split("\n"))) + "\n\n")
    return "".join(pieces).rstrip("\n")


def as_html(blocks: Iterable[Block]) -> str:
    # The classes keep a notebook from reading what lies between two dollar signs as a formula.
    return f'<div class="tex2jax_ignore mathjax_ignore">{"".join(map(_element, blocks))}</div>'


def _element(block: Block) -> str:
    if isinstance(block, Heading):
        return f"<h4>{escape(block.text)}</h4>"
    if isinstance(block, str):
        return f'<p style="white-space: pre-wrap">{escape(block)}</p>'
    sections = (("thead", "th", [block.titles]), ("tbody", "td", block.rows))
    parts = [
        f"<{section}>{''.join(_row(row, tag, block.numeric) for row in rows)}</{section}>"
        for section, tag, rows in (*sections, ("tfoot", "th", block.footer))
        if rows
    ]
    return f"<table>{''.join(parts)}</table>"


def _row(cells: Sequence[str], tag: str, numeric: range) -> str:
    if isinstance(cells, Subheading):
        return f'<tr><th colspan="99" style="text-align: left">{escape(cells.text)}</th></tr>'
    elements = (
        f'<{tag} style="text-align: {"right" if at in numeric else "left"}">{escape(cell)}</{tag}>'
        for at, cell in enumerate(cells)
    )
    return f"<tr>{''.join(elements)}</tr>"
