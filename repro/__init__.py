"""A script for each table and figure of the paper, and the benchmark."""
