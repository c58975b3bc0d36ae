"""The names and codes that OED gives to columns, types of treaty, levels of risk and perils."""

from typing import NamedTuple

PORTFOLIO = "PortNumber"
FILTERS = (
    *(PORTFOLIO, "AccNumber", "PolNumber", "LocGroup", "LocNumber"),
    *("CedantName", "ProducerName", "LOB", "CountryCode", "ReinsTag"),
)
"""The columns by which a row of the scope chooses losses."""
INCEPTION = "PolInceptionDate"

TYPES = {
    "FAC": "facultative",
    "QS": "quota share",
    "SS": "surplus share",
    "PR": "per risk excess of loss",
    "CXL": "catastrophe excess of loss",
    "AXL": "aggregate excess of loss",
}
NAME_THEIR_RISKS = ("FAC", "SS")


class RiskLevel(NamedTuple):
    noun: str
    key: tuple[str, ...]
    """The columns that tell one risk from another."""
    finer: tuple[str, ...] = ()
    """Those that a row which names such a risk must leave empty."""


WHOLE = "SEL"
"""What Oasis calls an empty `RiskLevel`."""
LEVELS = {
    "LOC": RiskLevel("location", (PORTFOLIO, "AccNumber", "LocNumber")),
    "LGR": RiskLevel("location group", ("LocGroup",)),
    "POL": RiskLevel("policy", (PORTFOLIO, "AccNumber", "PolNumber"), ("LocNumber",)),
    "ACC": RiskLevel("account", (PORTFOLIO, "AccNumber"), ("PolNumber", "LocNumber")),
    WHOLE: RiskLevel("portfolio", (PORTFOLIO,)),
}
"""Within one inuring priority, Oasis takes them in this order, each net of those before."""

_GROUPS = {
    "BB1": "BBF BSK",
    "CC1": "CSB CPD",
    "MM1": "MNT MTR",
    "OO1": "ORF OSF",
    "QQ1": "QEQ QFF QTS QSL QLS QLF",
    "VV1": "VVA VVE VVL",
    "WW1": "WTC WEC WSS",
    "WW2": "WTC WEC",
    "XX1": "XSL XTD XHL XLT",
    "XZ1": "XSL XTD XHL XLT ZSN ZIC ZFZ ZST",
    "ZZ1": "ZSN ZIC ZFZ ZST",
}
_OTHERS = "BFR GG1 PNF PP1 SBU SSD XCH"
ALL_PERILS = frozenset(" ".join([*_GROUPS.values(), _OTHERS]).split())
PERILS = {
    **{code: frozenset([code]) for code in ALL_PERILS},
    **{code: frozenset(group.split()) for code, group in _GROUPS.items()},
    "AA1": ALL_PERILS,
}
"""The single perils that each code of OED 5.0 stands for."""
