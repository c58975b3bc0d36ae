"""The syntax tree: what a file says, with the place where it says it.

Every node's first field is its `span`. Nodes compare and hash by identity. A name that a statement
defines or mentions is a `Name`, so that a message can point at it.
"""

from __future__ import annotations

import re
from typing import Literal, TypeAlias

from ..diagnostics import Source
from .node import SyntaxNode as SyntaxNode

Basis: TypeAlias = Literal["claim", "event", "aggregate"]
Operator: TypeAlias = Literal["+", "-", "*", "/", "^", "of"]
Comparator: TypeAlias = Literal["==", "!=", "<", "<=", ">", ">="]


class Expression(SyntaxNode):
    pass


class Number(Expression):
    """`value` is scaled: 0.6 for `60%`. `suffix` is "", "k", "m" or "bn"; `currency` may be ""."""

    value: float
    spelling: str
    percent: bool = False
    suffix: str = ""
    currency: str = ""


class Text(Expression):
    value: str


class Name(Expression):
    """Also `true`, `false`, `unlimited` and `year`."""

    name: str


class Parenthesised(Expression):
    inner: Expression


class Series(Expression):
    """`a then b then c`."""

    items: tuple[Expression, ...]


class List(Expression):
    items: tuple[Expression, ...]


class Comprehension(Expression):
    element: Expression
    variable: Name
    source: Expression
    condition: Expression | None


class RollForward(Expression):
    """`[element for variable in source carrying carried from start]`."""

    element: Expression
    variable: Name
    source: Expression
    carried: Name
    start: Expression


class Range(Expression):
    low: Expression
    high: Expression


class Negate(Expression):
    operand: Expression


class Not(Expression):
    operand: Expression


class Binary(Expression):
    operator: Operator
    left: Expression
    right: Expression


class Compare(Expression):
    operator: Comparator
    left: Expression
    right: Expression


class Logical(Expression):
    operator: Literal["and", "or"]
    left: Expression
    right: Expression


class If(Expression):
    condition: Expression
    then: Expression
    otherwise: Expression


class Field(Expression):
    """`target.name`."""

    target: Expression
    name: Name


class Argument(SyntaxNode):
    name: Name | None
    value: Expression


class Call(Expression):
    function: Expression
    arguments: tuple[Argument, ...]


class Index(Expression):
    """`xs[2]`, `xs[2..4]` and the statistics: `VaR[x | condition, p]` has the items x and p."""

    target: Expression
    items: tuple[Expression, ...]
    condition: Expression | None


class InYear(Expression):
    operand: Expression
    year: Expression


class InSteadyState(Expression):
    operand: Expression


class OverTrials(Expression):
    operand: Expression
    trials: Expression


class With(Expression):
    operand: Expression
    name: Name
    value: Expression


class Given(Expression):
    operand: Expression
    name: Name
    value: Expression


class Find(Expression):
    name: Name
    low: Expression
    high: Expression
    goal: Literal["such that", "minimizing", "maximizing"]
    objective: Expression


class Statement(SyntaxNode):
    pass


class Clause(Statement):
    """`label` is the text before the colon, which the clause's span leaves out."""

    label: str | None


class By(SyntaxNode):
    """`by claim.policy, claim.location`, after `each event`."""

    fields: tuple[Expression, ...]


class Where(SyntaxNode):
    condition: Expression


class Cede(Clause):
    """`cede amount [xs retention] [basis [by]] [where] [plus pro_rata pro rata]`."""

    amount: Expression
    retention: Expression | None
    basis: Basis | None
    by: By | None
    where: Where | None
    pro_rata: Expression | None


class Deem(Clause):
    amount: Expression
    basis: Literal["claim", "event"]
    by: By | None


class Charge(Clause):
    amount: Expression


class Deduct(Clause):
    """`deduct amount (in aggregate | each event [by]) [where]`."""

    amount: Expression
    each_event: bool
    by: By | None
    where: Where | None


class Retain(Clause):
    """`share` is all that stands before `between`: `75% of loss_ratio`, or just `loss_ratio`."""

    share: Expression
    low: Expression
    high: Expression


class Reinstate(Clause):
    """`reinstate [times times] at rates [on a limit of limit] [pro rata to time]`."""

    times: Expression | None
    rates: Expression | None
    limit: Expression | None
    pro_rata_to_time: bool


class Swing(Clause):
    amount: Expression
    low: Expression
    high: Expression


class Carry(SyntaxNode):
    """`carrying deficit [and credit] [for years years] [starting at opening]`."""

    credit: bool
    years: Expression | None
    opening: Expression | None


class Point(SyntaxNode):
    rate: Expression
    loss_ratio: Expression


class Slide(Clause):
    points: tuple[Point, ...]
    carry: Carry | None


class PayCommission(Clause):
    rate: Expression


class PayBrokerage(Clause):
    rate: Expression


class PayProfitCommission(Clause):
    rate: Expression
    expenses: Expression | None
    brokerage: Literal["including", "plus"] | None
    carry: Carry | None


class Place(Clause):
    share: Expression


class Cap(Clause):
    account: Name
    amount: Expression
    without_release: bool
    each_event: bool
    by: By | None
    where: Where | None


class Floor(Clause):
    account: Name
    amount: Expression


class Add(Clause):
    amount: Expression
    account: Name


class Set(Clause):
    account: Name
    amount: Expression


class DrawFrom(Clause):
    amount: Expression
    account: Name


class Open(Clause):
    account: Name
    amount: Expression


class Account(Clause):
    name: Name


class Round(Clause):
    account: Name
    unit: Expression
    at_random: bool


class Apply(Clause):
    """`apply [module.]name(arguments) [as alias]`."""

    module: Name | None
    name: Name
    arguments: tuple[Argument, ...]
    alias: Name | None


class Definition(Statement):
    name: Name
    value: Expression


class Draw(Statement):
    """`name ~ distribution [once]`."""

    name: Name
    distribution: Expression
    once: bool


class Require(Statement):
    """`require condition else "message"`."""

    condition: Expression
    message: str
    shown: tuple[Name, ...]


class Warn(Statement):
    """Either form of `warn`."""


PLACEHOLDER = re.compile(r"\{([^\W\d]\w*)\}")


class WarnIf(Warn):
    """`warn if condition then "message"`. `shown` has the name in each placeholder, as `{x}`."""

    condition: Expression
    message: str
    shown: tuple[Name, ...]


class WarnOf(Warn):
    """`warn of check(x)`."""

    check: Call


Member: TypeAlias = Definition | Draw | Require | Warn | Clause


class Import(Statement):
    """A `Name` is a module of the standard library, a `Text` a file."""

    target: Name | Text


class Parameter(SyntaxNode):
    name: Name
    default: Expression | None


class Function(Statement):
    """`body` is empty in the short form."""

    name: Name
    parameters: tuple[Parameter, ...]
    body: tuple[Definition | Require | Warn, ...]
    result: Expression


class Wording(Statement):
    name: Name
    parameters: tuple[Parameter, ...]
    body: tuple[Member, ...]


class Contract(Statement):
    name: Name
    subject: Expression | None
    net_of: tuple[Name, ...]
    body: tuple[Member, ...]


class Programme(Statement):
    name: Name
    members: tuple[Name, ...]


class Report(Statement):
    name: Name
    value: Expression


class Change(SyntaxNode):
    """`with name = value` in a test's heading, or a `given name = value` line in its body."""

    name: Name
    value: Expression


class Expect(SyntaxNode):
    condition: Expression
    tolerance: Expression | None
    always: bool


class Test(Statement):
    """`changes` are the heading's `with`s; a `Change` in `body` is a `given`."""

    __test__ = False  # pytest would collect a class of this name

    title: str
    changes: tuple[Change, ...]
    body: tuple[Change | Expect | Definition, ...]


class Module(SyntaxNode):
    """`currency` is the file's first number that has a currency sign; all others agree with it."""

    source: Source
    statements: tuple[Statement, ...]
    currency: Number | None
