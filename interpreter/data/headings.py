"""What a heading tells of its column: a unit, or that it holds dates, years or identifiers."""

import re
import unicodedata
from functools import lru_cache
from typing import NamedTuple

from .layout import field_name, key_of

CURRENCY = (
    r"(?:US|AU?|CA?|NZ|HK|S|R)?\$|[£€¥₹₩₪₺₽]|kr|Fr|zł|Kč|USD|EUR|GBP|CHF|JPY|CAD|AUD|NZD|SEK|NOK"
    r"|DKK|PLN|CZK|HUF|CNY|HKD|SGD|INR|KRW|ZAR|BRL|MXN|TRY|ILS|AED|SAR|BMD"
)
_SIZES = {
    "percent": (1e-2, r"%|pct|per ?cent(?:age)?|prozent"),
    "per mille": (1e-3, r"‰|per ?mille?|promille"),
    "basis points": (1e-4, r"bps?|basis points"),
    "thousands": (1e3, r"(?:x ?)?1[,.' ]?000s?|['\u2019]?000['\u2019]?s?|k|thousands?|tsd|tausend"),
    "millions": (1e6, r"mm?|mn|mio|mln|mill?|million(?:s|en)?"),
    "billions": (1e9, r"bn|mrd|billions?"),
}
_SIZE = "|".join(spelling for _, spelling in _SIZES.values())
_UNIT = re.compile(
    rf"(?P<name>.*?[^\W_].*?)(?:[\s_,(\[/]+|(?=[%‰$£€]))(?:in[ _])?"
    rf"(?:(?:(?:{CURRENCY})[ _,]*)?(?P<size>{_SIZE})\.?(?:[ _]*(?:of )?(?:{CURRENCY}))?"
    rf"|(?P<tausend>T)?(?:{CURRENCY}))(?: p\.?a\.?)?[\s)\]]*",
    re.IGNORECASE | re.DOTALL,
)
_LEADING_PERCENT = re.compile(r"(?P<size>%)\s*(?P<name>\w.*)")
_IDENTIFIERS = {
    *("id", "no", "nr", "number", "num", "code", "ref", "key", "policy", "event", "eventid"),
    *("year", "jahr", "period", "trial", "quarter", "month", "day", "hour", "minute", "time"),
    *("sample", "sidx", "type", "class", "zone", "date"),
}
_DATES = {"date", "datum", "dt", "dol", "fecha"}
_AS_AT = {"to", "at", "as", "on", "per", "since", "until", "by", "before", "after", "from", "zum"}


class Unit(NamedTuple):
    """`Loss (EUR m)` has the name `Loss`, and is in millions."""

    name: str
    size: float = 1.0
    words: str = ""


@lru_cache(maxsize=4096)
def unit_of(heading: str) -> Unit:
    text = unicodedata.normalize("NFKC", heading)
    match = _LEADING_PERCENT.fullmatch(text) or _UNIT.fullmatch(text)
    if match is None:
        return Unit(heading)
    stated = "k" if match.groupdict().get("tausend") else match["size"] or ""
    for words, (size, spelling) in _SIZES.items():
        if re.fullmatch(spelling, stated, re.IGNORECASE):
            return Unit(match["name"], size, words)
    return Unit(match["name"])


def words_of(heading: str) -> list[str]:
    """`LossDate` and `LOSS_DATE` are both `loss` and `date`."""
    return field_name(re.sub(r"(?<=[a-z])(?=[A-Z])", " ", heading)).split("_")


def is_identifier(heading: str) -> bool:
    """Its numbers name or place a row, and their sum means nothing."""
    words = words_of(heading)
    return words[-1] in _IDENTIFIERS and not _AS_AT & set(words)


def is_of_dates(heading: str) -> bool:
    """`Date paid` is, and `Paid to date` is not."""
    words = words_of(heading)
    if words[0] in _DATES or words in (["inception"], ["expiry"]):
        return True
    joined = re.search(r"(?<!to)(?<!up)(?<!man)(?<!at)dat(?:e|um)$", key_of(heading))
    return bool(words[-1] in _DATES or joined) and not _AS_AT & set(words)


def is_of_calendar_years(heading: str) -> bool:
    key = key_of(heading)
    is_year = key.endswith(("year", "jahr")) or key.startswith("yearof") or key in ("ay", "uwy")
    return is_year and "dev" not in key and not _AS_AT & set(words_of(heading))


def is_of_places(heading: str) -> bool:
    return bool(re.search("region|country|territory|zone|area|continent|market", key_of(heading)))
