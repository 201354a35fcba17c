"""Finding the file that a list names, however it is spelled or linked."""
