"""Measurements of accuracy, speed and memory. docs/measurements.md has the commands and figures."""

import os

# As in the stripebpm command; it must be set before NumPy loads.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
