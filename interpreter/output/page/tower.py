"""The picture of the cover: a stack of layers for each loss, as a broker draws it."""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from ...compiler.contracts.bands import Band
from ...compiler.values.values import Kind
from ...pricing.layers import LayerSummary
from ..numbers import short
from ..overview import band_words, basis_words, name_of
from .markup import Html, tag

_COLOURS = ("#9cc3e6", "#f5c39b", "#9fd6c4", "#d5b4d9", "#ead98f", "#f0b1ab")
_UNLIMITED = 0.5
"""The height of an unlimited layer, as a share of all that lies below it."""


class _Box(NamedTuple):
    band: Band
    name: str
    placed: float
    colour: str


def tower(layers: Sequence[LayerSummary], currency: str) -> Html:
    """Nothing, if no cover is a layer or a share."""
    stacks: list[tuple[str, list[_Box]]] = []
    for number, layer in enumerate(layer for layer in layers if layer.bands):
        placed = layer.figures["placed"].figure.value if "placed" in layer.figures else 1.0
        colour, title = _COLOURS[number % len(_COLOURS)], basis_words(layer)
        for band in layer.bands:
            # Layers that overlap, as alternatives do, stand side by side.
            free = (
                x for t, x in stacks if t == title and not any(band.overlaps(b.band) for b in x)
            )
            if (boxes := next(free, None)) is None:
                stacks.append((title, boxes := []))
            boxes.append(_Box(band, name_of(layer), placed, colour))
    if not stacks:
        return Html()
    is_partly_placed = any(box.placed < 1 for _, boxes in stacks for box in boxes)
    others = ", ".join(name_of(layer) for layer in layers if not layer.bands)
    notes = "Not to scale." + " The hatched part is not placed." * is_partly_placed
    notes += others and f" Not drawn: {others}."
    drawn = tag("div", *(_stack(*stack, currency) for stack in stacks), kind="stacks")
    return tag("figure", tag("figcaption", "The cover"), drawn, tag("p", notes))


def _stack(title: str, boxes: list[_Box], currency: str) -> Html:
    if boxes[0].band.basis == "share":
        (box,) = boxes
        share = box.band.share
        bands = [_kept(1 - share)] * (share < 1) + [_covered(box, share, currency)]
        return tag("div", tag("p", title), tag("div", *bands, kind="bands"), kind="stack")
    ends = [end for box in boxes for end in (box.band.low, box.band.high) if end < math.inf]
    marks = {end: short(end, Kind.AMOUNT, currency, 4) for end in ends}
    drawn = tag("div", *_layers(sorted(boxes), marks, currency), kind="bands")
    gutter = f"--gutter: {0.62 * max(map(len, marks.values())) + 0.6:.1f}em"
    return tag("div", tag("p", title), drawn, kind="stack scaled", style=gutter)


def _layers(boxes: list[_Box], marks: dict[float, str], currency: str) -> Iterator[Html]:
    """From the ground up, with whatever the insurer keeps below each."""
    top, reached = max(marks) or 1.0, 0.0
    for box in boxes:
        low, high = box.band.low, box.band.high
        if low > reached and not math.isclose(low, reached):
            yield _kept((low - reached) / top, marks[low])
        height = _UNLIMITED if math.isinf(high) else (high - low) / top
        yield _covered(box, height, currency, marks.get(high, ""))
        reached = high


def _kept(height: float, mark: str = "") -> Html:
    return tag("div", "retained", mark and tag("i", mark), kind="band kept", style=_height(height))


def _covered(box: _Box, height: float, currency: str, mark: str = "") -> Html:
    words = tag("b", box.name), tag("span", band_words(box.band, currency))
    style = f"{_height(height)}; --colour: {box.colour}; --placed: {box.placed:.2%}"
    return tag("div", *words, mark and tag("i", mark), kind="band", style=style)


def _height(share: float) -> str:
    return f"flex-grow: {100 * share:.3f}"
