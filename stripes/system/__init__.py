"""The operating system's side: whole-file writes, text encodings, heap care."""
