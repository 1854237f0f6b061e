"""An instance played to its end, and the check of the schedule."""
