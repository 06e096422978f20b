"""The numerical methods. They take validated input, and print nothing."""
