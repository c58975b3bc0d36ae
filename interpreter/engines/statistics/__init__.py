"""Each statistic and its error bound, from a plan's expected values."""
