"""From a syntax tree to a checked graph. `program.compile_program` is the way in.

The compiler is an evaluator whose numbers are nodes. It needs no numpy and calls no engine.
"""
