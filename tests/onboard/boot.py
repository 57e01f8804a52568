"""Powers up a fake board in the current folder: the fake hardware, then the real main.py."""

import gc
import sys

import world

if "count_bytes" in world.WORLD:

    def count_bytes():
        """Stops the collector for a stretch of time, and prints what was allocated in it."""
        first_ms, last_ms = world.WORLD["count_bytes"]
        if world.time.now() >= last_ms:
            print("! allocated", gc.mem_alloc() - world.WORLD["before"])
            sys.exit()
        if world.time.now() >= first_ms and gc.isenabled():
            gc.collect()
            gc.disable()
            world.WORLD["before"] = gc.mem_alloc()

    world.time.hook = count_bytes

if "leave_bytes" in world.WORLD:

    def take_the_heap():
        world.time.hook, ballast = None, None
        gc.collect()
        while gc.mem_free() > world.WORLD["leave_bytes"]:
            ballast = ballast, bytes(200)
        world.WORLD["ballast"] = ballast

    world.time.hook = take_the_heap

if world.WORLD.get("tls_in_heap"):
    __import__("pico_tls")

execfile("main.py")  # noqa: F821 (a board does not keep the source either)
