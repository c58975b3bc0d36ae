"""From a `test` block to its expectations. `blocks` is the way in."""
