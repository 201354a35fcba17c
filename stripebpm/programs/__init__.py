"""The DJ programs: reading and writing each one's format, and their decoder offsets."""
