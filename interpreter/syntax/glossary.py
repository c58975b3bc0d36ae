"""The words of the slip and the spreadsheet that the language says otherwise.

They give the hints under errors, and the answers of `cedant doc`. None is accepted as syntax.
"""

import re

from .forms import STATEMENTS

# Each key lists the names of one thing, the usual one first.
GLOSSARY = {
    "quota share, qs": "cede 40% of claims",
    "excess of loss, in excess of, xs, xl, xol, per risk, each risk, each loss, "
    "each and every loss, eel": "cede 4m xs 1m each claim",
    "per occurrence, each occurrence, per event, catastrophe layer": "cede 20m xs 5m each event",
    "stop loss, aggregate excess": "cede (30% of premium) xs (80% of premium) in aggregate",
    "annual aggregate deductible, aggregate deductible, annual deductible, deductible, "
    "aad": "deduct 500k in aggregate",
    "annual aggregate limit, aggregate limit, annual limit, aal": "cap ceded_loss at 12m",
    "occurrence limit, event limit, per occurrence limit": "cap ceded_loss at 12m each event",
    "sublimit, sub-limit, terrorism limit": 'cap ceded_loss at 5m where claim.peril == "terror"',
    "exclusion, excluding": 'cede 4m xs 1m each claim where claim.peril != "flood"',
    "any one risk, any one life, each policy": "cede 4m xs 1m each event by claim.policy",
    "deemed loss, deemed, maximum any one life, maol": "deem min(claim, 2m) each claim",
    "hours clause, loss occurrence": "occurrences(claims, hours = 72)",
    "loss corridor, corridor": "retain loss_ratio between 80% and 90%",
    "loss ratio cap": "cap loss_ratio at 120%",
    "co-participation, coinsurance, placed share, signed line": "place 95%",
    "reinstatements, reinstatement": "reinstate 2 times at 100%",
    "free reinstatement, free reinstatements, times free, time free": "reinstate 1 time at 0%",
    "flat premium, treaty premium, reinsurance premium": "charge 1.1m",
    "rate on line, rol": "charge 12% of 4m",
    "premium rate, rate on subject premium": "charge 5% of premium",
    "swing rate, swing rated, swing plan": "swing premium at 125% of ceded_loss between 1m and 3m",
    "ceding commission, commission": "pay commission 30%",
    "sliding scale, sliding commission": "slide commission from 35% at 55% to 25% at 65%",
    "profit commission, profit share": "pay profit commission 20% after 10% expenses",
    "brokerage": "pay brokerage 10%",
    "inuring cover, inuring, inures": "contract Net net of XL { cede 40% of claims }",
    "tower, program, reinsurance programme": "programme Tower of XL, Cat",
    "alae, pro rata in addition": "cede 4m xs 1m each claim plus claim.alae pro rata",
    "loss ratio": "loss_ratio",
    "losses, gross loss, gross losses": "claims",
    "recoveries, recovery, ceded losses": "ceded_loss",
    "expected value, average, avg": "E[ceded_loss]",
    "standard deviation, stdev, std": "SD[ceded_loss]",
    "probability, prob": "P[ceded_loss > 0]",
    "return period, percentile, value at risk": "VaR[ceded_loss, 1 - 1/200]",
    "expected shortfall, cte, cvar": "TVaR[ceded_loss, 99%]",
    "sumif, sumifs": "sum([c for c in claims if c > 1m])",
    "countif, countifs": "count([c for c in claims if c > 1m])",
    "averageif, averageifs": "mean([c for c in claims if c > 1m])",
    "maxifs": "max([c for c in claims if c < 1m])",
    "minifs": "min([c for c in claims if c > 1m])",
    "sumproduct": "sum([1m, 2m] * [10%, 5%])",
    "iferror, ifs, iif": "if premium == 0 then 0 else claims / premium",
    "vlookup, hlookup, xlookup": "interpolate(loss_ratio, [55%, 65%], [35%, 25%])",
    "negative binomial, negbin, nbinom": "negative_binomial(mean = 3, variance = 5)",
}


def names_of(key: str) -> list[str]:
    return key.split(", ")


_KEYS = {name: key for key in GLOSSARY for name in names_of(key)}


def key_of(words: str) -> str | None:
    return _KEYS.get(" ".join(words.lower().replace("_", " ").split()))


def translation(words: str) -> str:
    """A hint that shows how the language says this, or ""."""
    key = key_of(words)
    if key is None:
        return ""
    like = "" if GLOSSARY[key].isidentifier() else "something like "
    return f"For `{words}`, write {like}`{GLOSSARY[key]}`."


def is_value(words: str) -> bool:
    """Whether the language says this with a value, and not with a statement."""
    key = key_of(words)
    return key is not None and GLOSSARY[key].partition(" ")[0] not in STATEMENTS


def translation_at(text: str, start: int, end: int) -> str:
    """The same for the longest known phrase that overlaps this part of the text."""
    longest_first = sorted(_KEYS, key=len, reverse=True)
    reach = len(longest_first[0])
    for name in longest_first:
        for found in re.compile(rf"\b{name}\b", re.I).finditer(text, start - reach, end + reach):
            if found.start() < end and found.end() > start:
                return translation(found[0])
    return ""
