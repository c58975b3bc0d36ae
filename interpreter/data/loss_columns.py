"""The names that catastrophe models give to the columns of their loss tables."""

import re

from .fields import Fields
from .layout import key_of, listed, quoted

MEANS = ("Persp Value", "Mean")
EVENTS = ("Event Id", "Event")
EVENT_SET = "Group Event Set Id"
"""In a group table, each model numbers its own events."""
RATES = ("Event Rate", "Rate", "Annual Rate", "Frequency")
SDS = ("SD Loss", "SD", "Std Dev", "Standard Deviation", "St Dev")
INDEPENDENT_SDS = ("SD Loss Ind", "Std Dev I", "SDev I", "SD I", "Independent SD", "Std Dev Ind")
CORRELATED_SDS = ("SD Loss Cor", "Std Dev C", "SDev C", "SD C", "Correlated SD", "Std Dev Cor")
MAXIMA = ("Max Loss", "Maximum", "Max", "Exposure", "Exp Value", "Exposure Value", "Exp")
BOOKKEEPING = (
    *("Year", "Period", "Occ Year", "Occ Date Id", EVENT_SET, "Output Set Id", "Anls Id", "Id"),
    *("Chance Of Loss", *SDS, *INDEPENDENT_SDS, *CORRELATED_SDS),
    *("Max Loss", "Exposure Value", "Exp Value"),
    *(
        f"{kind} {measure}"
        for kind in ("Impacted", "Footprint", "Mean Impacted", "Max Impacted")
        for measure in ("Exposure", "Num Locs")
    ),
)
"""Columns that loss tables carry as a matter of course."""
_ANY_SD = re.compile(r"^sd|sd$|^co?v$|std|stdev|sdev|deviation|sigma")


def warn_of_unused_sds(fields: Fields, known: set[str], remedy: str) -> None:
    """`known` are the keys of the columns that the program reads, or says that it does not."""
    sheet, unused = fields.sheet, []
    for name, heading in fields.headings.items():
        if _ANY_SD.search(key_of(name)) and key_of(name) not in known:
            texts = sheet.cells(sheet.named(heading)).values.unique().cast(str)
            if texts.str.contains("[1-9]").any():
                unused.append(heading)
    if unused:
        sheet.warn(
            f"{sheet.name}: the standard deviations in {listed(list(map(quoted, unused)))} "
            "are not used",
            f"Without them a high layer comes out too cheap. {remedy}\n"
            f'To do without them, add `ignore = "{unused[0]}"`.',
        )
