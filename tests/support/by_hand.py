"""Treaties settled the slow way, claim by claim and year by year, from the language's definition.

This shares no code with Cedant. A treaty is a list of clauses, each a tuple.
"""

from collections import defaultdict
from itertools import pairwise

YEARLY = (
    "ceded_loss",
    "ceded_premium",
    "reinstatement_premium",
    "commission",
    "profit_commission",
    "brokerage",
)


def part_in(x, limit, retention):
    return min(max(x - retention, 0), limit)


def result(accounts):
    income = accounts["ceded_premium"] + accounts["reinstatement_premium"]
    return income - sum(accounts[name] for name in ("ceded_loss", *YEARLY[3:]))


class Treaty:
    def __init__(self, clauses):
        self.clauses = clauses
        self.carried = defaultdict(list)  # for each clause, [year it arose, amount], oldest first
        self.reserve = 0.0
        self.year = 0
        self.shares_alae = any(clause[0] == "layer" and clause[4] for clause in clauses)

    def settle(self, claims, premium):
        """The year's accounts, and what is paid on each claim."""
        self.year += 1
        so_far = [self.accounts(claims, k, premium)["ceded_loss"] for k in range(len(claims) + 1)]
        accounts = self.accounts(claims, len(claims), premium, closing=True)
        return accounts, [after - before for before, after in pairwise(so_far)]

    def accounts(self, claims, count, premium, closing=False):
        """On the first `count` claims."""
        a = dict.fromkeys(YEARLY, 0.0)
        own, paid, corridor, reserve = claims[:count], [0.0] * count, None, self.reserve
        total = sum(claim["amount"] for claim in own)
        gross = total + sum(claim["alae"] for claim in own) * self.shares_alae
        for number, (word, *terms) in enumerate(self.clauses):
            net = premium - gross - result(a) - a["brokerage"]
            corridor = corridor if word == "retain" else None
            if word == "share":
                a["ceded_loss"] += terms[0] * total
                a["ceded_premium"] += terms[0] * premium
            elif word == "stop_loss":
                a["ceded_loss"] += part_in(total, *terms)
            elif word == "layer":
                limit, retention, basis, with_alae = terms
                for k, claim in enumerate(own):
                    whole = claim["amount"]
                    if basis == "event":
                        whole = sum(c["amount"] for c in claims if c["event"] == claim["event"])
                    share = part_in(whole, limit, retention) / whole if whole else 0
                    paid[k] = share * claim["amount"]
                    a["ceded_loss"] += paid[k] + share * claim["alae"] * with_alae
            elif word == "charge":
                a["ceded_premium"] += terms[0]
            elif word == "deduct":
                left = terms[0]
                for k in range(count):
                    whole = paid[k] * self.loading(own[k])
                    taken = min(left, whole)
                    paid[k], left = (whole - taken) / self.loading(own[k]), left - taken
                a["ceded_loss"] = max(a["ceded_loss"] - terms[0], 0)
            elif word == "reinstate":
                self.reinstate(a, own, paid, *terms)
            elif word == "retain":
                share, low, high = terms
                corridor = a["ceded_loss"] if corridor is None else corridor
                ratio = corridor / a["ceded_premium"]
                a["ceded_loss"] -= share * part_in(ratio, high - low, low) * a["ceded_premium"]
            elif word == "cap":
                a["ceded_loss"] = min(a["ceded_loss"], terms[0] * a["ceded_premium"])
            elif word == "swing":
                a["ceded_premium"] = min(max(terms[0] * a["ceded_loss"], terms[1]), terms[2])
            elif word in ("commission", "brokerage"):
                a[word] += terms[0] * a["ceded_premium"]
            elif word == "slide":
                self.slide(a, number, closing, *terms)
            elif word == "profit":
                self.profit(a, number, closing, *terms)
            elif word == "place":
                a = {name: terms[0] * amount for name, amount in a.items()}
            elif word == "reserve":
                reserve = reserve + terms[0] * net if net > 0 else max(reserve + net, 0)
                reserve = min(reserve, terms[1])
        a["net_result"] = premium - gross - result(a) - a["brokerage"]
        a["realized_profit"] = a["net_result"] - reserve + self.reserve
        a["reserve"], a["reinsurer_result"] = reserve, result(a)
        if closing:
            self.reserve = reserve
        return a

    def loading(self, claim):
        return 1 + claim["alae"] / claim["amount"] if self.shares_alae and claim["amount"] else 1

    def reinstate(self, a, claims, paid, limit, rates, to_time):
        used = a["ceded_loss"] = 0.0
        for claim, due in zip(claims, paid, strict=True):
            payment = min(due, (len(rates) + 1) * limit - used)
            for k, rate in enumerate(rates):
                again = part_in(used + payment, limit, k * limit) - part_in(used, limit, k * limit)
                unexpired = 1 - claim["time"] if to_time else 1
                a["reinstatement_premium"] += a["ceded_premium"] * rate * again / limit * unexpired
            used += payment
            a["ceded_loss"] += payment * self.loading(claim)

    def brought(self, number, years):
        return [[t, x] for t, x in self.carried[number] if self.year - t <= years]

    def carry(self, number, brought, onward):
        """Uses up the oldest amounts first, until `onward` is left."""
        brought = [[t, x] for t, x in brought if x * onward > 0]
        surplus = abs(sum(x for _, x in brought)) - abs(onward)
        for entry in brought:
            used = min(abs(entry[1]), max(surplus, 0))
            entry[1] -= used if onward > 0 else -used
            surplus -= used
        self.carried[number] = [*brought, [self.year, onward - sum(x for _, x in brought)]]

    def slide(self, a, number, closing, points, years, credit):
        brought, premium = self.brought(number, years), a["ceded_premium"]
        ratio = (a["ceded_loss"] + sum(x for _, x in brought)) / premium
        points = sorted(points)
        rate = points[0][1] if ratio < points[0][0] else points[-1][1]
        for (x0, y0), (x1, y1) in pairwise(points):
            if x0 <= ratio <= x1:
                rate = y0 + (y1 - y0) * (ratio - x0) / (x1 - x0)
        a["commission"] += rate * premium
        beyond = max(ratio - points[-1][0], 0) + min(ratio - points[0][0], 0) * credit
        if closing:
            self.carry(number, brought, beyond * premium)

    def profit(self, a, number, closing, rate, expenses, years, including):
        brought = self.brought(number, years)
        profit = result(a) - expenses * a["ceded_premium"] + a["brokerage"] * including
        profit -= sum(x for _, x in brought)
        a["profit_commission"] += rate * max(profit, 0)
        if closing:
            self.carry(number, brought, max(-profit, 0))


def settle_programme(first, second, years, premium):
    """Each year's accounts of one treaty, and of another that stands net of it."""
    inuring, later = Treaty(first), Treaty(second)
    for claims in years:
        accounts, paid = inuring.settle(claims, premium)
        net = []
        for claim, payment in zip(claims, paid, strict=True):
            counted = claim["alae"] * inuring.shares_alae
            amount = claim["amount"] + counted - payment
            # A treaty that shares the expenses again must still tell them from the claim.
            left = amount * counted / (claim["amount"] + counted or 1) * later.shares_alae
            net.append({**claim, "amount": amount - left, "alae": claim["alae"] - counted + left})
        yield accounts, later.settle(net, premium - accounts["ceded_premium"])[0]


# ---- Terms on some claims and on each event. A condition is a function of a claim.


def groups_of(claims, by=(), where=lambda claim: True):
    """The places of the claims that meet the condition, by event and then by these fields."""
    groups = defaultdict(list)
    for k, claim in enumerate(claims):
        if where(claim):
            groups[claim["event"], *(claim[name] for name in by)].append(k)
    return list(groups.values())


def in_hours(claims, hours, divide):
    """The claims with the events that an hours clause leaves them."""
    result = [{**claim, "event": ("alone", k)} for k, claim in enumerate(claims)]
    for left in groups_of(claims):
        while left:
            starts = sorted(claims[k]["hour"] for k in left)
            periods = [[k for k in left if t <= claims[k]["hour"] < t + hours] for t in starts]
            totals = [sum(claims[k]["amount"] for k in period) for period in periods]
            period = periods[0 if divide else totals.index(max(totals))]
            for k in period:
                result[k]["event"] = ("period", period[0])
            left = [k for k in left if divide and k not in period]
    return result


def shared_by_event(claims, sizes, basis, by, where, amount):
    """For each claim that meets the condition, its share of its own or its event's `amount`."""
    groups = groups_of(claims, by, where)
    if basis == "claim":
        return {k: amount(sizes[k], [claims[k]]) for group in groups for k in group}
    shares = {}
    for group in groups:
        whole = sum(sizes[k] for k in group)
        due = amount(whole, [claims[k] for k in group])
        shares |= {k: due * sizes[k] / whole if whole else due / len(group) for k in group}
    return shares


def recoveries(clauses, claims):
    """What a contract pays on each claim, one clause after another."""
    paid = [0.0] * len(claims)
    for word, *terms in clauses:
        sizes = [claim["amount"] for claim in claims]
        if word == "deem":
            deemed = shared_by_event(claims, sizes, *terms)
            claims = [{**claim, "amount": deemed[k]} for k, claim in enumerate(claims)]
        elif word == "cede":
            *terms, with_alae = terms
            for k, x in shared_by_event(claims, sizes, *terms).items():
                paid[k] += x * (1 + with_alae * claims[k]["alae"] / sizes[k]) if sizes[k] else 0
        elif word == "each_event":
            for k, x in shared_by_event(claims, list(paid), "event", *terms).items():
                paid[k] = x
        elif word in ("cap", "deduct"):
            left, where = terms
            for k in (k for k, claim in enumerate(claims) if where(claim)):
                used = min(paid[k], left)
                paid[k], left = used if word == "cap" else paid[k] - used, left - used
        else:
            assert word == "place"
            paid = [terms[0] * x for x in paid]
    return paid
