"""Runs all benchmarks, or one with its arguments. Let nothing else run meanwhile."""

import subprocess
import sys

PARTS = (
    "release",
    "whale",
    "scaling",
    "nine",
    "zonotopes",
    "threshold",
    "peers",
    "geometry",
    "cores",
    "count",
    "streaming",
    "estimate",
)

chosen, arguments = sys.argv[1:2] or PARTS, sys.argv[2:]
failed = []
for name in chosen:
    if name not in PARTS:
        raise SystemExit(f"no benchmark '{name}': choose from {', '.join(PARTS)}")
    print(f"\n== {name} ==", flush=True)
    if subprocess.run([sys.executable, "-m", f"tests.bench.{name}", *arguments]).returncode:
        failed.append(name)
if failed:
    raise SystemExit(f"failed: {', '.join(failed)}")
