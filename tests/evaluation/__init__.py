"""Monte Carlo runs and their baselines."""
