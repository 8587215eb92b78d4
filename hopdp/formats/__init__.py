"""Instance files: one module a format, over one shared decoder (`document`)."""
