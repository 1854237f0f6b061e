"""The formats of published benchmarks."""
