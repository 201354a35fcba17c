"""The modern engine: tempo, grid and bars from band features of the audio."""
