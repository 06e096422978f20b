"""One comparison for each stage: the port gets the input that the original got."""
