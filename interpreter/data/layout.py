"""The arguments that settle what a file leaves open, and the names of columns."""

import re
import unicodedata
from dataclasses import dataclass
from typing import Literal

DateOrder = Literal["day first", "month first", "year first"]


@dataclass(frozen=True)
class Layout:
    """Each field is an argument of the same name. Rows are numbered as a spreadsheet shows them."""

    sheet: str | int | None = None
    header: int | None = None
    skip: tuple[int, ...] = ()
    separator: str | None = None
    encoding: str | None = None
    decimal: Literal[".", ","] | None = None
    dates: DateOrder | None = None
    totals: Literal["skip", "keep"] | None = None
    missing: float | Literal["skip"] | None = None
    text: tuple[str, ...] = ()
    units: Literal["convert", "keep"] | None = None
    hidden: Literal["skip", "keep"] | None = None


def field_name(heading: str) -> str:
    """`Paid Loss (EUR)` is `paid_loss_eur`."""
    return "_".join(re.findall(r"[^\W_]+", unicodedata.normalize("NFKC", heading).casefold()))


def key_of(name: str) -> str:
    """Equal for names that differ only in case, spacing and punctuation."""
    return field_name(name).replace("_", "")


def quoted(text: str) -> str:
    words = " ".join(text.split())
    return f"`{words}`" if len(words) <= 40 else f"`{words[:37]}...`"


def listed(names: list[str], most: int = 12) -> str:
    more = f" and {len(names) - most:,} more" if len(names) > most else ""
    return ", ".join(names[:most]) + more
