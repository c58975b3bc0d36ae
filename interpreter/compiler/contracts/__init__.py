"""From a contract's clauses to its accounts. `statements` is the way in."""
