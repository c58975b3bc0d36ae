"""An audit of Cedant's error bounds: random programmes whose true figures are known.

`truth` is the mathematics, and shares nothing with the interpreter. `kinds` writes the programmes,
`questions` asks for their figures, `trial` prices them and `summary` counts the misses.
"""
