"""Random programmes of two or three contracts, statements about them, and a wild loss model."""

from random import Random

TAME = """
premium ~ uniform(80, 120)
claims ~ compound(
  poisson(2), exponential(20),
  peril = "fire", share = uniform(20%, 40%), alae = 2, depth = uniform(0, 1), policy = 1
)
"""
"""What a file expects. A proof that leaned on this would fail under WILD."""

WILD = {
    "premium": "mixture([100, uniform(1, 400)], [50%, 50%])",
    "claims": """compound(
      discrete([0, 1, 2, 3, 12], [10%, 35%, 25%, 20%, 10%]),
      compound(
        discrete([1, 2, 4], [60%, 25%, 15%]),
        mixture([empirical([0, 5, 10, 15, 20, 30]), exponential(15), pareto(1, 30)],
                [30%, 55%, 15%]),
        peril = empirical(["fire", "flood", "hail"]),
        share = empirical([-50%, 0%, 30%, 30%, 50%, 100%, 250%]),
        alae = mixture([0, exponential(4), normal(0, 30)], [30%, 60%, 10%]),
        depth = normal(0, 10),
        policy = empirical([1, 2]),
        time = uniform(0%, 3%)
      )
    )""",
}
ACCOUNTS = ("ceded_loss", "ceded_premium", "reinstatement_premium", "commission")


def random_contract(random: Random) -> list[str]:
    def pick(*options):
        return random.choice(options)

    def condition():
        return pick('claim.peril == "flood"', "claim.depth < -5", "claim.share > 60%", "claim > 15")

    limit, retention = pick(10, 20), pick(0, 5, 10)
    layer = f"cede {limit} xs {retention} each {pick('claim', 'event')}"
    paid = f"reinstate {pick(1, 2)} times at {pick(50, 100)}%{pick('', ' pro rata to time')}"
    clauses = pick(
        [f"cede {pick(30, 50)}% of claims"],
        [f"cede {pick(40, 60)} xs {pick(20, 50)} in aggregate", "charge 20"],
        [layer, "charge 20"],
        [layer, "charge 20", paid],
        [f"cede {limit} xs {retention} each claim plus claim.alae pro rata", "charge 20"],
        [f"cede layer(claim, if {condition()} then {pick(5, 'unlimited')} else 10, 5) each claim"],
        [f"cede {pick('claim.share', 'clamp(claim.share, 0%, 50%)')} * claim each claim"],
        [f"cede if {condition()} then min(claim, {limit}) else 0 each claim"],
        [f"{layer} where {condition()}", "charge 20"],
        [f"cede {limit} xs {retention} each event by claim.policy"],
        [f"cede if {pick('count(event) >= 2', 'max(event) > 12')} then event else 0 each event"],
    )
    terms = [
        f"deduct {pick(5, 10)} in aggregate",
        f"cap ceded_loss at {pick(30, 45)}",
        f"apply treaties.term_limit({pick(60, 90)}{pick('', ', years = 2')})",
        f"cap ceded_loss at {pick('max(claims)', '10 * count(claims)', '15 * year')}",
        "retain 50% of ceded_loss between 10 and 20",
    ]
    clauses[1:1] = random.sample(terms, pick(0, 1, 1, 2))
    if " each " in clauses[0]:
        on_claims = [
            f"cap ceded_loss at {pick(15, 25)} each event{pick('', ' by claim.policy')}",
            f"deduct 5 each event{pick('', f' where {condition()}')}",
            f"cap ceded_loss at {pick(15, 25)} where {condition()}",
            f"deduct 5 in aggregate where {condition()}",
        ]
        clauses[1:1] = random.sample(on_claims, pick(0, 0, 1))
        clauses[:0] = pick([], [], [], [f"deem min(claim, 25) each {pick('claim', 'event')}"])
    if "charge 20" in clauses or "% of claims" in clauses[0]:
        carry = pick("", " carrying deficit", " carrying deficit for 2 years starting at 9")
        clauses += pick([], [f"slide commission from 35% at 50% to 20% at 80%{carry}"])
    return clauses + pick([], [], ["place 80%"])


def random_programme(random: Random) -> list[list[str]]:
    """For each contract, its heading and then its clauses."""
    hours = f"C on occurrences(claims, hours = 72, divide = {random.choice(('true', 'false'))})"
    plain, inuring = [("B", "C"), ("B", hours)], [("B net of A", "C"), ("B", "C net of All")]
    headings = "A", *random.choice([*plain, *plain, *inuring])
    return [[heading, *random_contract(random)] for heading in headings]


def text_of(programme: list[list[str]]) -> str:
    first, second, third = (
        f"contract {heading} {{ {'; '.join(clauses)} }}" for heading, *clauses in programme
    )
    return "\n".join(["import treaties", TAME, first, second, "programme All of A, B", third])


def random_statement(random: Random) -> tuple[str, str, str]:
    """Two sides and an exception: either the third holds, or the first is at most the second."""

    def amount():
        name, other = random.sample("ABC", 2)
        loss = f"{name}.ceded_loss"
        return random.choice(
            [
                *[loss] * 4,
                f"{name}.{random.choice(ACCOUNTS)}",
                f"{loss} + {other}.ceded_loss",
                f"({loss} given claims = (1.5 * claims))",
                f"to_date({loss})",
                f"previous({loss}, 0)",
                f"max({name}.recoveries)",
                "All.ceded_loss",
                "claims",
                "50% of claims",
                "max(claims)",
                "max(claims - 5, 0)",
                f"{random.choice((10, 20))} * {random.choice(('count(claims)', 'year'))}",
                *map(str, random.sample((0, 0, 10, 20, 30, 45, 60, 90), 2)),
            ]
        )

    exceptions = ("count(claims) > 1", "year > 2", "max(claims) > 12.3", "claims > 41.7")
    return amount(), amount(), random.choice((*["false"] * 5, *exceptions))
