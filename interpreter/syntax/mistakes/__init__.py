"""Messages for text that does not parse, each with the way to mend it."""
