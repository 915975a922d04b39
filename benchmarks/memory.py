"""How much memory a process holds."""

import psutil


def resident_mb(process: psutil.Process) -> float:
    """Less JACK's shared memory, which is the server's, and which `top` counts for each client."""
    maps = process.memory_maps()
    return sum(each.rss for each in maps if not each.path.startswith("/dev/shm/jack")) / 1e6
