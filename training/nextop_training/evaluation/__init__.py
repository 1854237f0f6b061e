"""Strategies and baselines compared on the same instances."""
