"""The graph of array operations that a program compiles to and every engine runs.

Building and rewriting a graph needs no numpy, so `cedant check` starts quickly. The modules that
evaluate one (`evaluate`, `piecewise`) are imported by name.
"""
