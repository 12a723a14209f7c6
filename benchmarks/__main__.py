"""`python -m benchmarks [NAME ...]` runs them all, or those named."""

import os
import platform
import sys
from importlib import import_module

NAMES = (
    "release",
    "kernel",
    "rasters",
    "search",
    "scaling",
    "small_jobs",
    "cluster",
    "service",
    "town",
    "trial",
    "live",
    "siting_map",
    "near_field",
    "side_lobes",
    "typical",
)


def main() -> None:
    if unknown := set(sys.argv[1:]) - set(NAMES):
        sys.exit(f"No benchmark is called {', '.join(unknown)}. There are: {', '.join(NAMES)}.")
    print(f"{os.cpu_count()} cores, {platform.machine()}, Python {platform.python_version()}")
    for name in sys.argv[1:] or NAMES:
        module = import_module(f"benchmarks.{name}")
        print(f"\n{name}: {module.__doc__.splitlines()[0]}", flush=True)
        module.main()


if __name__ == "__main__":
    main()
