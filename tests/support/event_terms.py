"""Random contracts of terms on some claims and on each event: as text, and for `by_hand`."""

from functools import partial
from itertools import product
from math import prod

from support.by_hand import in_hours, part_in, recoveries

WHERE = {
    "": lambda claim: True,
    ' where claim.peril == "fire"': lambda claim: claim["peril"] == "fire",
    " where claim.policy != 2": lambda claim: claim["policy"] != 2,
    ' where claim > 12.3 or claim.peril == "wind"': lambda claim: (
        claim["amount"] > 12.3 or claim["peril"] == "wind"
    ),
}
BY = {"": (), " by claim.policy": ("policy",), " by claim.peril, claim.policy": ("peril", "policy")}


def _sizes(claims):
    return sorted((claim["amount"] for claim in claims), reverse=True)


OF_EVENT = {
    "if count(event) >= 2 then layer(event, 30, 5) else 0": lambda x, claims: (
        part_in(x, 30, 5) * (len(claims) >= 2)
    ),
    "event - max(event)": lambda x, claims: x - _sizes(claims)[0],
    "min(sort(event, descending = true)[1..2], 25)": lambda x, claims: min(
        sum(_sizes(claims)[:2]), 25
    ),
    "sum([min(c, 9) for c in event if c > 30.7% of event])": lambda x, claims: sum(
        min(size, 9) for size in _sizes(claims) if size > 0.307 * x
    ),
    "min(event, 4 * min([c.policy for c in event]), event[1])": lambda x, claims: min(
        x, 4 * min(claim["policy"] for claim in claims), claims[0]["amount"]
    ),
}


def random_contract(rng, with_alae=False):
    """Its clauses in the language, and the same for `recoveries`."""
    lines, clauses = [], []

    def add(line, *clause):
        lines.append(line)
        clauses.append(clause)

    def options(basis):
        by = rng.choice(["", *BY]) if basis == "event" else ""
        return by, rng.choice(["", *WHERE])

    for basis in rng.sample(["claim", "event"], rng.choice([0, 0, 1, 2])):
        most, (by, _) = rng.randint(10, 40), options(basis)
        deemed = partial(lambda most, x, _: min(x, most), most)
        add(f"deem min(claim, {most}) each {basis}{by}", "deem", basis, BY[by], WHERE[""], deemed)

    basis, retention = rng.choice(["claim", "event", "event", "share"]), rng.randint(0, 12)
    if basis == "share":
        add("cede 40% of claims", "cede", "claim", (), WHERE[""], lambda x, _: 0.4 * x, False)
    elif basis == "event" and rng.random() < 0.4:
        (by, where), (formula, due) = options(basis), rng.choice(list(OF_EVENT.items()))
        add(
            f"cede {formula} each event{by}{where}", "cede", basis, BY[by], WHERE[where], due, False
        )
    else:
        by, alae = options(basis)[0], " plus claim.alae pro rata" * with_alae
        for limit in rng.choice([[25], [8, 15]]):
            where = options(basis)[1]
            due = partial(lambda limit, at, x, _: part_in(x, limit, at), limit, retention)
            line = f"cede {limit} xs {retention} each {basis}{by}{where}{alae}"
            add(line, "cede", basis, BY[by], WHERE[where], due, with_alae)
            retention += limit

    for word in rng.choices(["cap", "deduct"], k=rng.randint(0, 2)):
        amount, (by, where) = rng.randint(2, 9) * (3 if word == "cap" else 1), options("event")
        terms = (amount, 0) if word == "cap" else (float("inf"), amount)
        left = partial(lambda limit, at, x, _: part_in(x, limit, at), *terms)
        start = "cap ceded_loss at" if word == "cap" else "deduct"
        add(f"{start} {amount} each event{by}{where}", "each_event", BY[by], WHERE[where], left)
    for word in rng.choices(["cap", "deduct"], k=rng.randint(0, 3)):
        amount, where = rng.randint(2, 12) * (3 if word == "cap" else 1), options("claim")[1]
        line = f"cap ceded_loss at {amount}" if word == "cap" else f"deduct {amount} in aggregate"
        add(line + where, word, amount, WHERE[where])
    if rng.random() < 0.3:
        add("place 80%", "place", 0.8)
    return lines, clauses


class RandomProgramme:
    """A, perhaps with an hours clause, and B net of it."""

    def __init__(self, rng):
        self.hours = rng.choice([None, (72, False), (72, True), (24, True)])
        self.with_alae = rng.random() < 0.2
        (first, self.first), (second, self.second) = (
            random_contract(rng, self.with_alae),
            random_contract(rng),
        )
        subject = ""
        if self.hours:
            hours, divide = self.hours
            subject = f"on occurrences(claims, hours = {hours}, divide = {str(divide).lower()})"
        self.shares_alae = any("alae" in line for line in first)
        self.text = "\n".join(
            [
                *(f"contract A {subject} {{", *first, "}"),
                *("contract B net of A {", *second, "}"),
                "programme All of A, B\n",
            ]
        )

    def settle(self, claims):
        """What A pays on each claim, what B does, and what is left."""
        first = recoveries(self.first, in_hours(claims, *self.hours) if self.hours else claims)
        net = [
            {**claim, "amount": claim["amount"] + self.shares_alae * claim["alae"] - paid}
            for claim, paid in zip(claims, first, strict=True)
        ]
        second = recoveries(self.second, net)
        return first, second, [c["amount"] - paid for c, paid in zip(net, second, strict=True)]


def random_claims(rng):
    """A year in order of time. Some claims fall together, and some exactly 24 or 72 hours apart."""
    return [
        {
            "amount": rng.randint(1, 40),
            "alae": rng.randint(0, 8),
            "hour": hour,
            "event": rng.randint(1, 3),
            "policy": rng.randint(1, 3),
            "peril": rng.choice(["fire", "wind", "hail"]),
        }
        for hour in sorted(rng.choices(range(0, 240, 12), k=rng.randint(1, 9)))
    ]


def stated(claims):
    form = "claim({amount}, alae = {alae}, time = {hour} / 8760, event = {event}, policy = {policy}"
    written = (f'{form.format(**claim)}, peril = "{claim["peril"]}")' for claim in claims)
    return f"claims = [{', '.join(written)}]\n"


class SmallModel:
    """Up to two events of one or two claims, of three kinds: few enough years to list them all."""

    def __init__(self, rng, dated=False, nested=True):
        self.dated, self.counts = dated, (1, 2) if nested else (1,)
        self.kinds = [
            {"amount": rng.randint(3, 40), "alae": rng.randint(0, 8), "policy": n, "hour": hour}
            for n, hour in zip((1, 2, 2), (0, 30, 90), strict=True)
        ]
        time = ", time = {hour} / 8760" * dated
        form = "claim(discrete([{amount}], [1]), alae = {alae}, policy = {policy}" + time + ")"
        sizes = ", ".join(form.format(**kind) for kind in self.kinds)
        event = f"mixture([{sizes}], [1/3, 1/3, 1/3])"
        event = f"compound(1 + bernoulli(50%), {event})" if nested else event
        perils = 'empirical(["fire", "wind"])'
        self.text = f"claims ~ compound(binomial(2, 50%), {event}, peril = {perils})\n"

    def years(self):
        """Each year's claims, with its chance."""
        events = [
            ([{**kind, "peril": peril} for kind in kinds], 1 / 2 / len(self.counts) / 3**count)
            for peril in ("fire", "wind")
            for count in self.counts
            for kinds in product(self.kinds, repeat=count)
        ]
        for count, chance in enumerate((1 / 4, 1 / 2, 1 / 4)):
            for year in product(events, repeat=count):
                claims = [{**c, "event": k} for k, (event, _) in enumerate(year) for c in event]
                claims.sort(key=lambda claim: claim["hour"] * self.dated)
                yield claims, chance * prod(weight for _, weight in year)
