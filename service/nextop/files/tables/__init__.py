"""Bytes to rows: encodings, separators, workbooks and headers."""
