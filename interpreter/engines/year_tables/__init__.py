"""Year loss tables: every amount is worked out for each of the table's years, exactly."""
