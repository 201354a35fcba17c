"""All that a person sees: the command line, the view and the live meter."""
