"""`E[x]` and its kin, which become questions for the engines."""

from ...diagnostics import CedantError, Diagnostic, Note
from ...graph import figures
from ...graph.measures import Measure, Takes
from ...graph.node import Key, Node, Op
from ...graph.walk import dependants, is_draw, is_toss, walk
from ...syntax import tree
from ..context.scope import Scope
from ..names.declarations import Declarations
from ..values import streams
from ..values.arithmetic import each_item
from ..values.distributions import DistributionValue, Occasion, yearly
from ..values.located import Located, Origin
from ..values.values import Kind, NumberValue, Reference, Value


class StatisticName(Reference):
    noun = "a statistic"
    hint = "Say what it is a statistic of, in square brackets: `E[claims]`."

    def __init__(self, measure: Measure) -> None:
        self.measure = measure


_KINDS = {"as the amount": None, "ratio": Kind.RATIO, "plain": Kind.PLAIN}
_ANY_OUTCOME = Key("a distribution's outcome")


def statistic(named: StatisticName, expression: tree.Index, scope: Scope) -> Value:
    origin, measure = scope.origin(expression), named.measure
    if len(expression.items) != len(measure.shape.takes):
        confused = measure.value.lower() == "var"
        hint = "`Var[x]` is the variance, and `VaR[x, 99%]` the value at risk." if confused else ""
        raise origin.error(f"this statistic is written `{measure.shape.usage}`", hint=hint)
    written = list(expression.items)
    if expression.condition is not None:
        if measure is not Measure.MEAN:
            hint = "For a chance, write `P[a and b] / P[b]`. Build others from `E[x | c]`."
            raise origin.error("only `E` takes a condition after `|`", hint=hint)
        measure = Measure.CONDITIONAL_MEAN
        written.append(expression.condition)
    model, shape = scope.for_statistics(), measure.shape

    def one(*terms: Located) -> NumberValue:
        if shape.outcomes == 1:
            terms = (one_outcome(terms[0]), *terms[1:])
        nodes = list(map(_argument, shape.takes, [yearly(term) for term in terms]))
        kind = terms[0].scalar().kind
        kind = _KINDS[shape.unit] or (Kind.RATIO if kind is Kind.TRUTH else kind)
        if measure is Measure.MEAN and nodes[0].op is Op.CONSTANT:
            return NumberValue(nodes[0], kind)
        if (
            Takes.LEVEL in shape.takes
            and (nodes[1].constant or 0) > 0.5
            and _is_gain(written[0], scope.names)
        ):
            scope.session.warn(_upper_tail(measure, terms[0].origin, origin))
        return NumberValue(asked(measure, nodes, origin, scope), kind)

    return each_item(one, origin, *[model.term(item) for item in written])


def one_outcome(term: Located) -> Located:
    """A statistic of a distribution is that of one draw from it."""
    if isinstance(term.value, DistributionValue):
        return term.holding(term.value.draw(Occasion(_ANY_OUTCOME, term.origin)))
    return term


def asked(measure: Measure, nodes: list[Node], origin: Origin, scope: Scope) -> Node:
    """The statistic of nodes that were compiled in `scope.for_statistics()`."""
    behind_given = scope.for_statistics() is not scope
    if behind_given and streams.OPEN_CLAIMS in walk(*nodes, past_years=False):
        return _no_model(origin)
    return acyclic(figures.statistic(measure, origin.blamed, *nodes), origin, scope)


def _argument(takes: Takes, term: Located) -> Node:
    if takes is Takes.CONDITION:
        return term.truth()
    return term.level() if takes is Takes.LEVEL else term.number().node


def _is_gain(expression: tree.Expression, names: Declarations) -> bool:
    """Whether it is a result or a profit: by its name, or by what that name stands for."""
    while True:
        match expression:
            case tree.Name(name=word) | tree.Field(name=tree.Name(name=word)) if word.endswith(
                ("result", "profit")
            ):
                return True
            case tree.Name() if expression in names.meaning:
                statement = names.meaning[expression].statement
                if not isinstance(statement, tree.Definition):
                    return False
                expression = statement.value
            case tree.Binary(operator="-", left=tree.Name(name="premium")):
                return True
            case (
                tree.Parenthesised(inner=inner)
                | tree.Binary(operator="of", right=inner)
                | tree.Binary(operator="*", left=tree.Number(), right=inner)
                | tree.Binary(operator="/", left=inner)
                | tree.Binary(operator="*", left=inner, right=tree.Number())
            ):
                expression = inner
            case tree.InYear() | tree.InSteadyState() | tree.With() | tree.Given():
                expression = expression.operand
            case _:
                return False


def _upper_tail(measure: Measure, argument: Origin, origin: Origin) -> Diagnostic:
    gain = f"({argument.text})" if "-" in argument.text else argument.text
    return origin.warning(
        f"`{measure.value}` looks at the upper tail, which here is the best years",
        f"`{argument.text}` is good when it is high",
        f"For the worst years, turn it into a loss: `{measure.value}[-{gain}, ...]`.",
    )


def _no_model(origin: Origin) -> Node:
    diagnostic = origin.diagnostic(
        "this statistic needs a model of `claims`",
        "`given` states an outcome, and leaves statistics in clauses and definitions as they were",
        "Define `claims` in the file, or set it by `with claims = ...`.",
    )
    return Node.of(Op.MISSING, (), diagnostic)


def acyclic(figure: Node, origin: Origin, scope: Scope) -> Node:
    """Refuses, once all is compiled, a figure that feeds a balance which it is worked out from."""

    def check() -> None:
        nodes = walk(*figure.args)
        if figure not in nodes:
            return
        on_loop = dependants(nodes, lambda node: node is figure)
        states = [node.state for node in nodes if node.op is Op.CARRIED and node in on_loop]
        raise origin.error(
            "this figure depends on itself",
            f"it rests on `{states[0].name}`, which rests on it",
            "Take the figure from something that it does not change, such as `claims`.",
            [Note(s.span, f"`{s.name}` is carried on from here") for s in states[:3] if s.span],
        )

    if figure.args and not scope.session.close_states():
        scope.session.check_later(check)
    return figure


def refuse_random(nodes: list[Node], origin: Origin, title: str, hint: str) -> None:
    """To be called once every state is closed."""
    inside = walk(*nodes, stop=lambda node: node.op in (Op.STATISTIC, Op.FIND))
    if any(is_draw(node) and not is_toss(node) for node in inside):
        raise CedantError(origin.diagnostic(title, "this differs from outcome to outcome", hint))
