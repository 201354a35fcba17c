"""Exports for DJ software. Each format writes its tracks to a text file as they arrive."""
