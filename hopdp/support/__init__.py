"""Errors, exact numbers, atomic files, text tables and optional imports."""

VERSION = "0.4.0"
