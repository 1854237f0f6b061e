"""The HTTP listener, and who gets an answer there."""
