"""The benchmark's fairness, not its timings."""
