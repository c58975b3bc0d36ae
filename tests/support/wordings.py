"""Random wordings, small changes to them, and what they pay in a scenario stated with `given`."""

import re
from random import Random

from cedant.compiler.records import Override
from cedant.diagnostics import CedantError
from support.compiled import expression, program

ACCOUNTS = (
    *("ceded_loss", "ceded_premium", "reinstatement_premium"),
    *("commission", "profit_commission", "reserve"),
)


def under(compiled, lines):
    """The program under lines such as `given claims = 3 then 30`."""
    changes = []
    for line in lines:
        name, _, value = line.removeprefix("given ").partition(" = ")
        changes.append(Override(name, expression(value), given=True))
    return compiled.changed(changes)


def random_clauses(random: Random) -> list[str]:
    def pick(*options):
        return random.choice(options)

    carry = pick("", "", " carrying deficit", " carrying deficit for 2 years")
    loss_terms = [
        f"deduct {pick(5, 10, 20)} in aggregate",
        f"cap loss_ratio at {pick(90, 120, 200)}%",
        f"retain {pick(50, 100)}% of loss_ratio between {pick(60, 70)}% and {pick(80, 95)}%",
        f"cap ceded_loss at {pick(30, 45, 80)}",
        f"set ceded_loss to if ceded_loss > {pick(10, 25)} then ceded_loss else 0",
    ]
    layer = f"cede {pick(10, 20)} xs {pick(5, 10, 15)} each {pick('claim', 'event')}"
    clauses = pick(
        [f"cede {pick(30, 50, 100)}% of claims"],
        [f"cede {pick(40, 60)} xs {pick(50, 70)} in aggregate", "charge 20"],
        [layer, "charge 20"],
        [layer, "charge 20", f"reinstate {pick(1, 2)} times at {pick(50, 100)}%"],
    )
    clauses += random.sample(loss_terms, pick(0, 1, 2))
    clauses += pick(
        [], ["pay commission 20%"], [f"slide commission from 35% at 50% to 20% at 80%{carry}"]
    )
    clauses += pick([], [f"pay profit commission 25% after 10% expenses{carry}"])
    reserve = ["cede 60% of apparent_profit", "draw apparent_loss from reserve"]
    return clauses + pick([], [], [*reserve, f"cap reserve at {pick(50, 150)}"])


def altered(random: Random, clauses: list[str]) -> list[str]:
    clauses, at, way = list(clauses), random.randrange(len(clauses)), random.random()
    numbers = list(re.finditer(r"\d+", clauses[at]))
    if way < 0.5 and numbers:
        found = random.choice(numbers)
        moved = int(found[0]) + random.choice((-1, 1, 5))
        clauses[at] = f"{clauses[at][: found.start()]}{moved}{clauses[at][found.end() :]}"
    elif way < 0.8:
        clauses[at - 1], clauses[at] = clauses[at], clauses[at - 1]
    else:
        del clauses[at]
    return clauses


def random_pair(random: Random):
    """Two programs that compile, the second a small change of the first."""
    while True:
        old = random_clauses(random)
        try:
            return [program("\n".join(["premium = 100", *x])) for x in (old, altered(random, old))]
        except CedantError:
            continue


def random_given(random: Random, years: int) -> str:
    def claims():
        amounts = [round(random.expovariate(1 / 25), 2) for _ in range(random.randrange(6))]
        return f"[{', '.join(f'claim({x}, event = {random.randrange(4)})' for x in amounts)}]"

    return f"given claims = {' then '.join(claims() for _ in range(years))}"
