"""`find`: the root, minimum or maximum of a figure."""
