"""The rules, the roll-forward that follows them, previews and observations."""
