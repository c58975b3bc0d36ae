"""From a sample to a statistic and its error bound."""
