"""Small graphs for the tests of the simulation engine."""

from collections.abc import Callable

from cedant.engines.figure import BoundedFigure, Settings
from cedant.engines.question import Question
from cedant.engines.simulation import Simulator
from cedant.graph import build
from cedant.graph.measures import Measure
from cedant.graph.node import Key, LawSpec, Node, Op, Operand, State


def draw(
    name: str, family: str, each: Node | None = None, year: int | None = None, **given: Operand
) -> Node:
    law = build.make(Op.LAW, *given.values(), data=LawSpec(family, tuple(given), None))
    return build.make(Op.DRAW, law, *([each] if each else []), data=Key(name, year))


def claim_set(name: str, mean: Operand, *events: Node, year: int | None = None) -> Node:
    count = draw(f"{name}/count", "poisson", *events, year=year, mean=mean)
    return build.make(Op.CLAIMS, count, *events, data=Key(name, year))


def book(name: str, frequency: Operand, family: str, **given: Operand) -> tuple[Node, Node]:
    """A compound Poisson claim set, and the amount of each claim."""
    claims = claim_set(name, frequency)
    return claims, draw(f"{name}/severity", family, claims, **given)


def balance(name: str, step: Callable[[Node], Node]) -> Node:
    """The closing value of a state that opens at 0."""
    state = State(name, None)
    state.closing = step(build.carried(state))
    return state.closing


def question(measure: Measure, *args: Node, level: float = 0.0, year: int | None = 1) -> Question:
    return Question(measure, args, level, year, None)


def ask(
    measure: Measure,
    *args: Node,
    level: float = 0.0,
    year: int | None = 1,
    trials: int | None = 20_000,
    seed: int = 0,
) -> BoundedFigure:
    simulator = Simulator(Settings(trials=trials, seed=seed))
    return simulator.answer(question(measure, *args, level=level, year=year))


def covers(figure: BoundedFigure, truth: float, at_most: float) -> bool:
    """Whether the bound holds the truth, and is tight enough for that to mean something."""
    return abs(figure.value - truth) <= figure.error <= at_most


def warned(figure: BoundedFigure) -> str:
    return " ".join(warning.title for warning in figure.warnings)
