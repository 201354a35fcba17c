"""One module for each command, with a `main(args)` that returns the exit status."""
