"""Reading and writing the tags of music files."""
