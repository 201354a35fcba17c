"""Many files: scanning, playlists, workers, the cache and limits."""
