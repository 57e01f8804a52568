"""Powers up a fake board, and prints the heap that the firmware holds once it runs."""

import gc
import sys

import world

_SETTLED_MS = 600


def report():
    if world.time.now() > _SETTLED_MS:
        gc.collect()
        print("! holds", gc.mem_alloc() - fakes_bytes)
        sys.exit()


world.time.hook = report
gc.collect()
fakes_bytes = gc.mem_alloc()
execfile("main.py")  # noqa: F821
