"""Evidence that the port is faithful: it traces the authors' code and compares each stage."""
