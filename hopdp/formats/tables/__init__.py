"""Spreadsheets, as CSV, TSV or xlsx: an arc list, a list of points, or a cost matrix."""
