"""Help with writing contracts: the formatter, the language server and syntax colouring."""
