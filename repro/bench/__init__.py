"""The benchmark: our methods and their peers, each timed in a process of its own."""
