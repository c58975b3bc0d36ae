"""Samples of one year's amounts. Recent ones are kept, and so is what led to them: the paths'
balances, or the sums over claims from which other amounts follow without any claim being drawn."""

from collections import OrderedDict
from collections.abc import Callable, Hashable, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import lru_cache
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ...diagnostics import CedantError, Span
from ...graph.arrays import Array
from ...graph.evaluate import Year
from ...graph.node import OVER_CLAIMS, Node, Op
from ...graph.walk import is_draw, walk
from ..figure import Settings
from .design import NO_DESIGN, Design
from .kept_draws import KeptDraws
from .model import Model
from .run import MOST_OUTCOMES, Checkpoint, Run
from .sizing import size_up

_MOST_KEPT = 512
_MOST_COMPANIONS = 32
_MOST_SUMS = 16
"""An amount that rests on more sums and draws than this is kept whole."""


class Request(NamedTuple):
    """What a simulation is to draw, but for the amounts."""

    year: int
    design: Design
    rounds: Sequence[int]
    """The number of paths after each round."""
    span: Span | None


Wanted = tuple[Node | None, Design]
"""An amount, or for None the paths' weights, as a run of a design draws it."""


class Samples:
    def __init__(self, settings: Settings) -> None:
        self._settings = settings
        self._kept: OrderedDict[Hashable, Array | Checkpoint] = OrderedDict()
        self._draws = KeptDraws()
        self._model = lru_cache(maxsize=16)(Model)
        self._size_up = lru_cache(maxsize=16)(size_up)
        self._sums = lru_cache(maxsize=256)(_sums_of)

    def of(
        self,
        roots: Sequence[Node],
        request: Request,
        rounds: int,
        companions: Callable[[], list[Wanted]],
    ) -> tuple[list[Array], Array | None]:
        """Each root's outcomes in the first few rounds, as a column, and the paths' weights.

        A round that has to be run is run for those of the `companions` that it can serve too.
        """
        weighted = bool(request.design.favoured)
        wanted: list[Wanted] = [(root, request.design) for root in (*roots, *[None] * weighted)]
        parts = []
        for ends in pairwise([0, *request.rounds[:rounds]]):
            paths = range(*ends)
            known = [self._known(each, request.year, paths) for each in wanted]
            if any(x is None for x in known) and (lacking := self._lacking(wanted, request, paths)):
                with suppress(CedantError):  # The whole amount will trace the fault, if it is one.
                    self._shared_run(lacking, companions(), request, paths)
                known = [self._known(each, request.year, paths) for each in wanted]
            if any(outcomes is None for outcomes in known):
                found = self._shared_run(wanted, companions(), request, paths)
                known = [found[each] for each in wanted]
            parts.append(list(map(np.asarray, known)))
        joined = [
            np.concatenate(each) if rounds > 1 else each[0] for each in zip(*parts, strict=True)
        ]
        return joined[: len(roots)], joined[-1] if weighted else None

    def _known(self, wanted: Wanted, year: int, paths: range) -> Array | Checkpoint | None:
        root, design = wanted
        sums = {x: self._recall(((x, design), year, paths)) for x in self._sums(root)}
        if root is None or any(x is None for x in sums.values()):
            return self._recall((wanted, year, paths))
        if (key := (wanted, year, paths)) not in self._kept:
            inputs = {node: np.ravel(np.asarray(x)) for node, x in sums.items() if node}
            outcomes = Year(len(paths), inputs, year)[root][:, None]
            if np.isnan(outcomes).any():
                return None  # A run will trace the fault.
            self._make_room(len(paths))
            self._kept[key] = outcomes
        found = self._kept[key]
        if root not in sums:
            self._kept.move_to_end(key, last=False)  # It is cheap to have again, so it goes first.
        return found

    def _lacking(self, wanted: list[Wanted], request: Request, paths: range) -> list[Wanted]:
        """The sums still to be drawn, where others are kept and need not be drawn again."""
        sums = dict.fromkeys((x, own) for root, own in wanted for x in self._sums(root) if x)
        lacking = [each for each in sums if (each, request.year, paths) not in self._kept]
        if not 0 < len(lacking) < len(sums):
            return []
        part, whole = (self._model(tuple(x for x, _ in each)) for each in (lacking, sums))
        return [*lacking] if part.ranks_as(whole) and not whole.states else []

    def _shared_run(
        self, wanted: list[Wanted], companions: list[Wanted], request: Request, paths: range
    ) -> dict[Wanted, Array]:
        # Half the room is left for the samples of other designs, such as a convolution's blocks.
        room = min(MOST_OUTCOMES // 2 // paths.stop, _MOST_COMPANIONS)
        others, widest = list[Wanted](), request.design
        sums = ((x, own) for root, own in (*wanted, *companions) for x in self._sums(root))
        for each in dict.fromkeys(sums):
            is_new = each not in wanted and (each, request.year, paths) not in self._kept
            if (
                is_new
                and len(others) < room
                and (widest.extends(each[1]) or each[1].extends(widest))
            ):
                others.append(each)
                widest = widest if widest.extends(each[1]) else each[1]
        if others:
            with suppress(CedantError):  # The fault may be another figure's.
                return self._run(wanted + others, request._replace(design=widest), paths)
        return self._run(wanted, request, paths)

    def _run(self, wanted: list[Wanted], request: Request, paths: range) -> dict[Wanted, Array]:
        year, design, rounds, span = request
        model = self._model(tuple(dict.fromkeys(root for root, _ in wanted if root is not None)))
        # Where next year opens serves a series of years; where this one does, other amounts in it.
        lineage = (frozenset(model.states), design, paths)
        room = MOST_OUTCOMES // rounds[-1] - len(wanted)
        affordable = room // len(model.states) if model.states and design == NO_DESIGN else 0
        saved = (year + 1, year)[: max(affordable, 0)]
        start = self._latest(lineage, year)
        self._make_room(len(paths) * (len(wanted) + len(saved) * len(model.states)))
        run = Run(
            model, self._size_up(model, year), paths, [year], start, saved, design, self._draws
        )
        run.complete(self._telling_progress(paths, rounds[-1]), span)
        columns = dict(zip((None, *model.roots), (run.weights, *run.outcomes), strict=True))
        found = {(name, own): columns[name] for root, own in wanted for name in (root, None)}
        self._kept.update(((lineage, number), each) for number, each in run.checkpoints.items())
        self._kept.update(((each, year, paths), column) for each, column in found.items())
        return found

    def _telling_progress(self, paths: range, most: int) -> Settings:
        """Progress is told in paths, out of the most that the rounds may come to."""
        if (tell := self._settings.progress) is None:
            return self._settings
        return replace(
            self._settings,
            progress=lambda done, of: tell(paths.start + len(paths) * done // of, most),
        )

    def _recall(self, key: Hashable) -> Array | Checkpoint | None:
        if key in self._kept:
            self._kept.move_to_end(key)
        return self._kept.get(key)

    def _latest(self, lineage: Hashable, year: int) -> Checkpoint | None:
        usable = [
            found
            for key, found in self._kept.items()
            if isinstance(found, Checkpoint) and key == (lineage, found.year) and found.year <= year
        ]
        return max(usable, key=lambda found: found.year, default=None)

    def _make_room(self, needed: int) -> None:
        held = sum(map(_size, self._kept.values()))
        while self._kept and (held + needed > MOST_OUTCOMES or len(self._kept) > _MOST_KEPT):
            held -= _size(self._kept.popitem(last=False)[1])


def _sums_of(amount: Node | None) -> list[Node | None]:
    """The year's sums over claims and its draws, if the amount follows from them; else itself."""

    def is_drawn(node: Node) -> bool:
        return node.op in OVER_CLAIMS or is_draw(node)

    if amount is None or any(node.op is Op.CARRIED for node in walk(amount)):
        return [amount]
    drawn = [node for node in walk(amount, stop=is_drawn) if is_drawn(node)]
    has_claims = any(node.op in (*OVER_CLAIMS, Op.JOINED) for node in drawn)
    return [*drawn] if has_claims and len(drawn) <= _MOST_SUMS else [amount]


def _size(kept: Array | Checkpoint) -> int:
    return sum(map(len, kept.states.values())) if isinstance(kept, Checkpoint) else kept.size
