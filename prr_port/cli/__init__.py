"""The `prr` command."""
