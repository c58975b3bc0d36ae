"""Cedant, from the text of a file to its figures, on default settings."""

import gc
from collections.abc import Callable
from functools import partial
from pathlib import Path

from timing import forget

import cedant
from cedant.graph.node import Node, Op

CASES = Path(__file__).parents[1] / "cases"


def _figures(text: str, **settings: object) -> list[float]:
    return [figure.value for figure in cedant.loads(text).using(**settings).reports().values()]


def _case(name: str) -> Callable[..., list[float]]:
    return partial(_figures, (CASES / f"{name}.cede").read_text())


small_book, large_book = _case("small_book"), _case("large_book")
reinstated_layer, net_cost = _case("reinstated_layer"), _case("net_cost")


def check_nothing_is_kept() -> None:
    """Results are remembered under their nodes, so none outlives the nodes of its model."""
    forget()
    if any(isinstance(x, Node) and x.op is Op.DRAW for x in gc.get_objects()):
        raise SystemExit("A model has outlived its run, and results may be kept with it.")


def simulated(trials: int) -> list[float]:
    return small_book(method="simulation", trials=trials)


def whole_account() -> list[float]:
    """The 1-in-200 and its bound."""
    (figure,) = cedant.load(CASES / "whole_account.cede").reports().values()
    return [figure.value, figure.error]
