"""The live meter's screen."""
