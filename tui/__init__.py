"""All that a person sees: the command line, the debug view and the live meter."""
