"""Runs that the tables share: what they are, how they are computed, and where they are kept."""
