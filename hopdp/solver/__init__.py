"""The exact methods, and the choice between them."""
