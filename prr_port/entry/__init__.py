"""The public functions: each validates its input, runs a method, and measures the answer."""
