"""The benchmarks of `evaluate`, a module for each.

A module has `evaluate(run)`, which returns the scores with their tables, and `ARGUMENTS`, the
optional arguments that it takes. `api.BENCHMARKS` lists them all.
"""
