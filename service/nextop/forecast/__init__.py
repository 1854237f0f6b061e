"""The shop's strategy, rolled forward over the open work: next-up lists, order dates and quotes."""
