"""Training the neural engine's network. Not installed; `python -m training --help`."""
