"""Cells to numbers, durations and dates."""
