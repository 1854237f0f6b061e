"""What each column means: what its header suggests, and its cells confirm."""
