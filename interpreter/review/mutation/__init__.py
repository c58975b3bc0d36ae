"""What the tests of a wording would fail to notice: `--coverage` and `--mutate`."""
