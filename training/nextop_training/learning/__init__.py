"""From instances to a model file."""
