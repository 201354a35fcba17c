"""The operating system's side: reading safely, and writing whole files."""
