"""Run an instrumented copy of the authors' code, and collect what its stages saw."""
