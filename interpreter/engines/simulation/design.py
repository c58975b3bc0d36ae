"""Shares out Sobol's dimensions among a model's streams, and says which streams are tilted."""

from dataclasses import dataclass
from functools import cached_property
from itertools import chain

from ...graph.joins import Join
from ...graph.node import Column, Node, Op
from ...graph.walk import is_toss, walk
from .directions import DIMENSIONS
from .importance import COUNT, HEAVY_DRAW, LARGEST_CLAIM, Tilt, has_heavy_tail
from .model import Model
from .streams import StreamName, dated_key

RANKS = 3
"""The claims of each set that take Sobol points. On the programmes that the tilts were tuned on,
four or six took longer for no gain."""
_MOST_YEARS = 5
"""A longer path has too many streams for either to help. It has no design, so that one run can
carry on from another whatever year it is asked for."""


@dataclass(frozen=True)
class Design:
    dimensions: tuple[tuple[StreamName, int], ...] = ()
    """The stream that has each of Sobol's dimensions to itself, and the rank of its claim."""
    favoured: tuple[tuple[StreamName, Tilt], ...] = ()
    """The streams that are tilted. Of a year's claim sizes, only the largest is."""
    rankings: frozenset[tuple[Node, Column]] = frozenset()
    """Each draw of an event table's rows, and the column by which they are ranked."""

    @cached_property
    def places(self) -> dict[tuple[StreamName, int], int]:
        return {each: place for place, each in enumerate(self.dimensions)}

    @cached_property
    def tilts(self) -> dict[StreamName, Tilt]:
        return dict(self.favoured)

    def extends(self, other: "Design") -> bool:
        """Whether a run of this design draws all that a run of the other would."""
        begins = self.dimensions[: len(other.dimensions)] == other.dimensions
        return begins and (self.favoured, self.rankings) == (other.favoured, other.rankings)


NO_DESIGN = Design()


def design_for(model: Model, year: int) -> Design:
    """The first dimensions are the best, and go to the largest claims and the counts.

    Other yearly draws follow. Fields, mixtures, the order of claims and rounding at random get
    none, so that a wording or a model which brings them in is still run on the same claims.
    """
    years = range(model.start(year), year + 1)
    if len(years) > _MOST_YEARS:
        return NO_DESIGN
    counts = {node.args[0] for node in model.nodes if node.op is Op.CLAIMS}
    # A parameter from a far tail could ask for more claims than can be drawn.
    given = (node.args for node in model.nodes if node.op in (Op.LAW, Op.CLAIMS))
    parameters = set(walk(*chain.from_iterable(given)))
    # The draws behind a copula decide how large its books are, as their largest claims would.
    joins = (Join.of(node) for node in model.nodes if node.op is Op.JOIN)
    counts.update(source for join in joins for source in join.sources)
    sizes, numbers, others, heavy = (set[StreamName]() for _ in range(4))
    for number in years:
        for node in (model.reporting if number == year else model.carrying).nodes:
            if node in model.sizes:
                sizes.add((dated_key(node, number)[0], model.sizes[node]))
            elif node.op is Op.DRAW and node.claims is None and not is_toss(node):
                (numbers if node in counts else others).add(dated_key(node, number))
                if node not in parameters and has_heavy_tail(node.args[0]):
                    heavy.add(dated_key(node, number))
    dimensions = [(stream, 0) for stream in (*sorted(sizes), *sorted(numbers))]
    dimensions += [(stream, rank) for rank in range(1, RANKS) for stream in sorted(sizes)]
    dimensions += [(stream, 0) for stream in sorted(others - numbers)]
    tilts = [(stream, LARGEST_CLAIM.shared(len(sizes))) for stream in sorted(sizes)]
    tilts += [(stream, COUNT.shared(len(numbers))) for stream in sorted(numbers)]
    tilts += [(stream, HEAVY_DRAW.shared(len(heavy))) for stream in sorted(heavy - numbers)]
    return Design(tuple(dimensions[:DIMENSIONS]), tuple(tilts), frozenset(model.rows.items()))
