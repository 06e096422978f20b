"""The builders: each is named after its script, and returns that script's tables and figures."""
