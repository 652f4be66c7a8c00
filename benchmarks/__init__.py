"""Measurements beside peers. `python -m benchmarks` runs them all."""

import os

# Figures are for one core, and these are read when the numerical libraries load.
for _variable in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS"):
    os.environ.setdefault(_variable, "1")
