"""The neural engine: a small network finds beats and bars."""
