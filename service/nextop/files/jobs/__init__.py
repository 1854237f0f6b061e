"""Rows to jobs, shops and breakdowns."""
