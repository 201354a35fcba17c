"""Audio in, stripe out. Internal: the public API is `analyzer`."""
