"""What is true now, and how each event changes it."""
