"""Many runs: the executor, outcomes, sweeps, searches, published figures and benchmarks."""
