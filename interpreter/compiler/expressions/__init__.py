"""From an expression to its value. `evaluate` is the way in."""
