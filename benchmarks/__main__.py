"""`python -m benchmarks [NAME...]` runs the benchmarks, and prints a table for each."""

import importlib
import platform
import sys

import llvmlite.binding as llvm

NAMES = (
    "speed", "scaling", "costs", "effects", "slowest_blocks", "start", "idle", "busy_python",
    "latency", "panel", "page", "sound_quality", "loudness", "instruments", "listener",
    "libraries", "songs", "batch", "soak",
)  # fmt: skip


def main(names: list[str]) -> None:
    if unknown := set(names) - set(NAMES):
        sys.exit(f"there is no benchmark {min(unknown)}; the choices are {', '.join(NAMES)}")
    print(f"{llvm.get_host_cpu_name()}, {platform.system()}, Python {platform.python_version()}")
    for name in names or NAMES:
        print(f"\n### {name}\n\n| Measure | Result | Target |\n|---|---|---|", flush=True)
        for row in importlib.import_module(f"benchmarks.{name}").rows():
            print(f"| {' | '.join(row)} |", flush=True)


main(sys.argv[1:])
