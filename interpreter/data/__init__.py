"""Reads tables, claim listings and loss tables into arrays. It knows nothing of the language.

The entry points are `table.read_table`, `schedule.read_schedule`, `observed.read_observed`,
`year_losses.read_year_losses` and `event_losses.read_event_losses`. Importing any of them loads
numpy and polars.
"""
