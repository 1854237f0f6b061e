"""Shops to train and test on: generated ones, and a plant's own."""
