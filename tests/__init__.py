import gc
import os

# As in the stripebpm command: on matrices this small, more BLAS threads only burn processor time.
# It must be set before NumPy loads.
for library in ("OPENBLAS_NUM", "OMP_NUM", "MKL_NUM", "VECLIB_MAXIMUM"):
    os.environ.setdefault(f"{library}_THREADS", "1")
# Also as in the command: Textual makes many objects, and the collector would keep walking them.
gc.set_threshold(50_000)
# Or each program that a test starts would compile all of its code again.
os.environ.pop("PYTHONDONTWRITEBYTECODE", None)
