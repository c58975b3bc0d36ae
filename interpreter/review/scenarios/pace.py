"""How many years a balance needs to reach a threshold, judged from its pace so far."""

from collections.abc import Sequence

import numpy as np

from ...graph.node import CHANGING_BY_YEAR, COMPARISONS, Node, bits
from .inputs import Scenario
from .space import LAST_YEAR, Space

_MARGIN = 1.1
"""A difference may show only some time after a threshold is passed."""


def years_needed(space: Space, runs: Sequence[Scenario]) -> dict[int, int]:
    """For the run that will first reach each threshold that none has yet, the years to follow it.

    The runs are of one length, and each repeats its last year. They are given by their places.
    """
    moving = bits(*CHANGING_BY_YEAR)
    nodes = [n for n in space.nodes if n.op in COMPARISONS and not n.claims and n.holds & moving]
    gaps: dict[Node, list[np.ndarray]] = {node: [] for node in nodes}
    needed: dict[int, int] = {}
    with np.errstate(all="ignore"):
        for year in space.run(runs) if nodes else ():
            for node in nodes:
                gaps[node].append(year[node.args[0]] - year[node.args[1]])
        for series in (np.array(each) for each in gaps.values() if len(each) > 1):
            ends = len(series) + series[-1] / (series[-2] - series[-1])
            is_coming = (np.sign(series[1:]) == np.sign(series[-1])).all(axis=0)
            ends = np.where(is_coming & (ends > len(series)), ends, np.inf)
            has_turned = (series[1] * series[-1] < 0).any()
            if not has_turned and (end := ends.min()) < LAST_YEAR:
                run = int(ends.argmin())
                needed[run] = max(needed.get(run, 0), min(int(_MARGIN * end) + 2, LAST_YEAR))
    return needed
