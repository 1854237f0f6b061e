"""A shop as flat tables, and the timing core: when an operation is ready, and when it would run."""
