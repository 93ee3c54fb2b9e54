"""Speed and memory, as ratios from one run: `python -m experiments.benchmarks`."""
