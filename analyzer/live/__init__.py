"""The live meter: the tempo of what is playing now."""
