"""Statements derived from the grammar's own rules, so that a new rule is tried at once."""

import re
from collections import defaultdict
from functools import cache
from random import Random

from lark import Lark

from cedant.compiler.expressions.built_ins import BUILT_INS
from cedant.syntax import tables

from . import plausible

_NAMES = [
    *("claims", "premium", "other", "term", "root", "year", "claim", "true", "none", "time"),
    *("ceded_loss", "ceded_premium", "reserve", "loss_ratio", "net_result", "E", "VaR", "P"),
]
_NUMBERS = ["0", "1", "2", "3", "10", "50%", "2m", "$5", "1e300", "0.001"]
_WORDS = {
    "NAME": [*_NAMES, *_NAMES, "fresh", "fresh", "fresh", "Fresh", "treaties", "sum", "max"],
    "NUMBER": _NUMBERS,
    "STRING": ['"a"', '""', '"a.cede"'],
    "_END": ["\n"],
}
_FITTING_NAMES = {
    r"^(def |wording |contract |)\w+(?= [=~({])": r"\1own",
    r"\b(with|given|find) \w+": r"\1 term",
    r"^(cap|floor|set|round|open) \w+": r"\1 reserve",
    r"\b(fresh|Fresh|treaties|sum|max|root|time|claim|none|E|VaR|P)\b(?! [(\[=])": "other",
}
"""Most statements are given names that can stand in their places, or few would compile."""
_ARGUMENTS = [*_NUMBERS, *plausible.AWKWARD, "claims", "other", "root", '"a"', "[[1, 2], [3, 4]]"]
_LISTS = ["[<size>, <size>]", "[<rate>, <rate>]", "[[<size>, 1], [1, <size>]]", "[]", "[[]]"]
_SLOTS = ["<amount>", "<law>", "<book>", "<stream>", "<stated>", "<condition>", "[<amount>, other]"]


def program(random: Random) -> str:
    rules = _rules()

    def derive(symbol: str, depth: int) -> str:
        if symbol not in rules:
            return random.choice(_WORDS.get(symbol, [symbol]))
        options = rules[symbol]
        if depth > 3 and random.random() < 0.85 + depth / 400:
            options = [option for option in options if _cost(option) == _least()[symbol]]
        return " ".join(derive(part, depth + 1) for part in random.choice(options))

    statement = derive(random.choice(["<_statement>", "<_clause>", "<report>", "<test>"]), 0)
    for place, name in _FITTING_NAMES.items():
        if random.random() < 0.9:
            statement = re.sub(place, name, statement)
    return plausible.filled(plausible.MODEL, random) + statement


def call(random: Random) -> str:
    """Any built-in function, on arguments of any sort."""
    signature = BUILT_INS[random.choice(sorted(BUILT_INS))].signature
    names = [name for name in signature.parameters if random.random() < 0.9]
    # Arguments of one sort fit more often than a medley does.
    sorts = random.choices([_ARGUMENTS, _SLOTS, _NUMBERS, _LISTS], k=2)
    values = [random.choice(random.choice(sorts)) for _ in names]
    if random.random() < 0.3:
        values = [f"{name} = {value}" for name, value in zip(names, values, strict=True)]
    use = random.choice(["x = {}; report y = x", "x ~ {}; report y = SD[x]", "report y = E[{}]"])
    form = plausible.MODEL + use.format(f"{signature.name}({', '.join(values)})")
    return plausible.filled(form, random)


@cache
def _rules() -> dict[str, list[tuple[str, ...]]]:
    lark = Lark(tables.grammar_text(), parser="lalr", start="module")
    spellings = {terminal.name: terminal.pattern.value for terminal in lark.terminals}
    rules = defaultdict(list)
    for rule in lark.rules:
        # A rule may have the name of a keyword, so it goes in angle brackets.
        parts = (
            spellings.get(p.name, p.name) if p.is_term else f"<{p.name}>" for p in rule.expansion
        )
        rules[f"<{rule.origin.name}>"].append(tuple(parts))
    return {name: sorted(options) for name, options in rules.items()}


@cache
def _least() -> dict[str, float]:
    """The fewest words that each rule can come to."""
    least = dict.fromkeys(_rules(), float("inf"))
    for _ in _rules():
        for name, options in _rules().items():
            least[name] = min(sum(least.get(part, 1) for part in option) for option in options)
    return least


def _cost(option: tuple[str, ...]) -> float:
    return sum(_least().get(part, 1) for part in option)
