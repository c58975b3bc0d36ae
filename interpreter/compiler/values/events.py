"""The events of a claim stream."""

from ...graph import build
from ...graph.node import Node, Op
from . import streams
from .values import Part, Stream


def size(part: Part, stream: Stream) -> Node:
    """For each claim of a part of the stream, the total of its event."""
    if part.event is None:
        return part.amount
    alike = [p for p in stream.parts if p.claims is part.claims and p.event is part.event]
    each = build.combine(Op.ADD, [streams.masked(p, p.amount) for p in alike])
    return build.make(Op.EVENT_TOTAL, part.claims, part.event, each)


def largest(stream: Stream) -> Node:
    """The total of the year's largest event, and 0 in a year with none."""
    found = streams.largest(stream.parts, lambda part: size(part, stream))
    return build.choose(build.equal(found, -build.INFINITY), 0, found)
