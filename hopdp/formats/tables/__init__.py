"""Spreadsheets, as CSV, TSV or xlsx: an arc list, a list of points, or a cost matrix."""

from hopdp.formats.tables.instances import read, recognise

__all__ = ["read", "recognise"]
