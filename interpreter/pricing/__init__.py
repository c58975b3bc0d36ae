"""What `run` works out: reports, summaries and distributions, as records for `output` to show."""
