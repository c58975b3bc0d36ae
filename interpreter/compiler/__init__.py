"""From a syntax tree to a checked graph. `program.compile_program` is the way in.

The compiler is an evaluator whose numbers are nodes. It calls no engine, and loads numpy only to
read data or fold a numeric routine.
"""
