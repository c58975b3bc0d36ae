"""Made-up OED files, and their recoveries by a plain loop that shares no code with the product."""

import csv
import random
from collections import defaultdict
from pathlib import Path

KEYS = {
    "LOC": ("PortNumber", "AccNumber", "LocNumber"),
    "LGR": ("LocGroup",),
    "POL": ("PortNumber", "AccNumber", "PolNumber"),
    "ACC": ("PortNumber", "AccNumber"),
    "": ("PortNumber",),
}
"""In the order in which they inure within one priority."""
PERILS = {"AA1": {"WTC", "WSS", "QEQ"}, "WW1": {"WTC", "WSS"}, "QEQ;WSS": {"QEQ", "WSS"}}


def save(name, rows):
    headings = list(dict.fromkeys(heading for row in rows for heading in row))
    with Path(name).open("w", newline="", encoding="utf-8") as file:
        writer = csv.DictWriter(file, headings)
        writer.writeheader()
        writer.writerows(rows)


def made_up(seed):
    """The rows of an info file, a scope file and a file of losses."""
    r = random.Random(seed)
    places = [
        {"PortNumber": port, "AccNumber": account, "PolNumber": policy, "LocNumber": location}
        | {"LocGroup": f"G{account}{location}", "LOB": {"1": "RES", "01": "COM"}.get(account, "NA")}
        | {"PolInceptionDate": r.choice(["2023-12-31", "2024-01-01", "2024-06-30", "2024-07-01"])}
        for port in ("P", "Q")
        for account in ("1", "01", 'The "Total"')
        for policy in ("x", "y")
        for location in ("1", "2", "3")
    ]
    losses = [
        place | {"Year": year, "EventId": event, "PerilCode": peril, "Loss": r.randrange(1, 9000)}
        for year, event, peril in [(1, 1, "WTC"), (1, 2, "QEQ"), (1, 3, "WSS"), (2, 4, "WTC")]
        for place in r.sample(places, 25)
    ]
    info, scope = [], []

    def sometimes(chance, *values):
        return r.choice(values) if r.random() < chance else ""

    def add(kind, priority, level, plain=False):
        number, rare = len(info) + 1, 0 if plain else 0.25
        treaty = {"ReinsNumber": number, "ReinsType": kind, "InuringPriority": priority}
        treaty |= {
            "RiskLevel": level,
            "PlacedPercent": r.choice([0.02, 0.03] if plain else [0.1, 0.2]),
        }
        treaty |= {"CededPercent": sometimes(0.5, 0.3, 0.75), "ReinsPeril": "AA1"}
        for prefix, chance, size in ("Risk", 0.5, 1e3), ("Occ", rare, 5e3), ("Agg", rare, 1e4):
            treaty[f"{prefix}Limit"] = sometimes(chance, 0, size, 3 * size)
            treaty[f"{prefix}Attachment"] = sometimes(chance, size / 4, size)
        if plain and number % 4 == 0:
            treaty["OccLimit"] = 500
        treaty["OccFranchiseDed"] = sometimes(rare / 2, 2e3, 2e4)
        treaty["OccReverseFranchise"] = sometimes(rare / 2, 1e4, 5e4)
        treaty["Reinstatement"] = sometimes(rare, 1, 2)
        if r.random() < rare:
            treaty["ReinsPeril"] = r.choice(list(PERILS))
        if r.random() < rare:
            treaty |= {"AttachmentBasis": "RA", "ReinsInceptionDate": "2024-01-01"}
            treaty["ReinsExpiryDate"] = "2024-06-30"
        info.append(treaty)
        rows = {}
        for place in r.sample(places, r.choice([1, 3] if plain else [1, 3, 30])):
            named = r.sample(["PortNumber", "AccNumber", "LocNumber", "LOB"], r.randint(1, 3))
            row = {name: place[name] for name in (KEYS[level] if kind in ("FAC", "SS") else named)}
            share = {"CededPercent": r.choice(["", 0.1, 0.6])} if kind == "SS" else {}
            rows[str(row)] = {"ReinsNumber": number} | row | share
        scope.extend(rows.values())

    for _ in range(r.randint(3, 5)):
        kind = r.choice(["FAC", "QS", "SS", "PR", "CXL", "AXL"])
        add(kind, r.choice([1, 2, 5]), r.choice(list(KEYS)))
    level = r.choice(list(KEYS))
    for _ in range(r.choice([0, 18])):
        add("FAC", 3, level, plain=True)
    return info, scope, losses


def net_by_hand(info, scope, losses, year):
    losses = [loss for loss in losses if loss["Year"] == year]
    left = [loss["Loss"] for loss in losses]
    stages = defaultdict(list)
    for treaty in info:
        stages[treaty["InuringPriority"], list(KEYS).index(treaty["RiskLevel"])].append(treaty)
    for stage in sorted(stages):
        paid = [_paid(treaty, scope, losses, left) for treaty in stages[stage]]
        left = [x - sum(each) for x, *each in zip(left, *paid, strict=True)]
    return sum(left)


def _share(treaty, scope, loss):
    if loss["PerilCode"] not in PERILS[treaty["ReinsPeril"]]:
        return 0
    if treaty.get("AttachmentBasis") == "RA" and not (
        treaty["ReinsInceptionDate"] <= loss["PolInceptionDate"] <= treaty["ReinsExpiryDate"]
    ):
        return 0
    for row in (row for row in scope if row["ReinsNumber"] == treaty["ReinsNumber"]):
        if all(loss[name] == row[name] for name in row.keys() & loss.keys()):
            return row.get("CededPercent") or treaty["CededPercent"] or 1
    return 0


def _paid(treaty, scope, losses, left):
    def layer(prefix, x):
        above = max(x - (treaty[f"{prefix}Attachment"] or 0), 0)
        return min(above, treaty[f"{prefix}Limit"] or above)

    def occurrence(x):
        is_in = (treaty["OccFranchiseDed"] or 0) < x <= (treaty["OccReverseFranchise"] or x)
        return layer("Occ", x) if is_in else 0

    def pro_rata(amounts, columns, terms):
        keys, sums = [tuple(loss[name] for name in columns) for loss in losses], defaultdict(float)
        for key, x in zip(keys, amounts, strict=True):
            sums[key] += x
        return [x and x * terms(sums[k]) / sums[k] for k, x in zip(keys, amounts, strict=True)]

    amounts = [_share(treaty, scope, loss) * x for loss, x in zip(losses, left, strict=True)]
    amounts = pro_rata(amounts, ["EventId", *KEYS[treaty["RiskLevel"]]], lambda x: layer("Risk", x))
    amounts = pro_rata(amounts, ["EventId"], occurrence)
    risk, event = treaty["RiskLimit"], treaty["OccLimit"]
    limit = (risk or event) if treaty["ReinsType"] in ("PR", "FAC") else (event or risk)
    most = (1 + treaty["Reinstatement"]) * limit if treaty["Reinstatement"] and limit else 1e99
    so_far = [min(layer("Agg", sum(amounts[:k])), most) for k in range(len(amounts) + 1)]
    return [treaty["PlacedPercent"] * (so_far[k + 1] - so_far[k]) for k in range(len(amounts))]
