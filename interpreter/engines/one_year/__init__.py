"""The choice of an exact plan for one year's draws, and rewrites that make one possible."""
