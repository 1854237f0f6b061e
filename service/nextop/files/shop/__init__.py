"""Shop files: the machines, and the options with which the plant's exports are read."""
