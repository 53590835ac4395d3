"""From arrays and a number of paths to a plan."""
