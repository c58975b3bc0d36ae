"""Times one library on one case, in a process: `python -m peers LIBRARY CASE SETTINGS`."""

import json
import os
import resource
import sys
import time
import warnings
from functools import partial
from importlib import import_module

from timing import call, least, peak_bytes

LEAST_TURNS, SECONDS = 3, 1.5

library, case, settings = sys.argv[1:]
warnings.simplefilter("ignore")
if library != "cedant":
    # On arrays this short, numpy's threads for products cost more than they save.
    os.environ["OPENBLAS_NUM_THREADS"] = "1"
work = partial(getattr(import_module(f"peers.in_{library}"), case), **json.loads(settings))
figures = list(map(float, work()))  # Whatever is imported late is imported here, and not timed.
if library == "cedant":
    import_module("peers.in_cedant").check_nothing_is_kept()
timings, end = [], time.perf_counter() + SECONDS
while len(timings) < LEAST_TURNS or time.perf_counter() < end:
    timings.append(call(work))
peak = peak_bytes(resource.getrusage(resource.RUSAGE_SELF).ru_maxrss)
print(json.dumps([*least(timings)[:2], peak, figures]))
