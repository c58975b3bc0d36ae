"""`python -m oracle`: the audit, with one thread for each process."""

import os

if __name__ == "__main__":
    for name in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS"):
        os.environ.setdefault(name, "1")
    from .command import audit

    audit()
