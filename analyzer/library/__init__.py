"""Many files: scanning, playlists, batches, the cache, tags and exports."""
