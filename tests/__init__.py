import os

# As in the stripebpm command: on matrices this small, more BLAS threads only burn processor time.
# It must be set before NumPy loads.
for library in ("OPENBLAS_NUM", "OMP_NUM", "MKL_NUM", "VECLIB_MAXIMUM"):
    os.environ.setdefault(f"{library}_THREADS", "1")
