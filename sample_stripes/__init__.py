"""Stripes of known tempo, and the scripts that make them and the demo's music."""
