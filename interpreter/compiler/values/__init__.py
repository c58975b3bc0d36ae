"""What an expression stands for: numbers, lists, claim streams and distributions."""
