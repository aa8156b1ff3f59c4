"""What the solver benchmarks and tests need to look inside a run. No command uses it."""
