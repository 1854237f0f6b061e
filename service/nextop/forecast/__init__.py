"""The shop's strategy, rolled forward over the open work: next-up lists, and when each job should end."""
