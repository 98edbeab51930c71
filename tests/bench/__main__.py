"""Runs the named benchmarks, or all. Let nothing else run meanwhile."""

import subprocess
import sys

BENCHMARKS = ("whale", "scaling", "nine", "peers", "geometry", "count", "streaming", "estimate")

for name in sys.argv[1:] or BENCHMARKS:
    if name not in BENCHMARKS:
        raise SystemExit(f"no benchmark '{name}': choose from {', '.join(BENCHMARKS)}")
    print(f"\n== {name} ==", flush=True)
    subprocess.run([sys.executable, "-m", f"tests.bench.{name}"], check=True)
