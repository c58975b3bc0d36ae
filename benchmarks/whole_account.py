"""The time to a given accuracy on the 1-in-200 of a whole account: Cedant against sampling."""

from side_by_side import Entry, default, measure
from timing import duration, print_table, two_digits

REFERENCE = 86_893_000
"""From whole_account_reference.py, to within 1,500."""
YEARS = 4_000_000
"""Enough to measure the standard error to about 4%."""


def main() -> None:
    entries = [default("cedant"), *(Entry(x, {"trials": YEARS}) for x in ("numpy", "proteus"))]
    found = [measure("whole_account", entry) for entry in entries]
    ours, (_, our_bound) = found[0]
    measured, scaled = [], []
    for entry, (timing, (var, bound)) in zip(entries, found, strict=True):
        name, size = entry.library, f"{YEARS:,} years" if entry.settings else "default"
        times = duration(timing.seconds), duration(timing.processor)
        errors = map(two_digits, (bound, abs(var - REFERENCE)))
        measured.append((name, size, *times, f"{var:,.0f}", *errors))
        if entry.settings:
            # A standard error falls with the square root of the years.
            years, each = YEARS * (bound / our_bound) ** 2, timing.processor / YEARS
            needs = two_digits(years), duration(years * each)
            scaled.append(
                (name, f"{each * 1e9:.0f} ns", *needs, two_digits(years * each / ours.processor))
            )
    heads = "Library", "Settings", "Clock", "Processor", "1-in-200", "Bound", "Real error"
    print_table("As measured", heads, measured)
    heads = "Library", "Time for a year", "Years needed", "Time needed", "Time / Cedant's"
    print_table(f"Scaled to Cedant's bound of {two_digits(our_bound)}", heads, scaled)


if __name__ == "__main__":
    main()
