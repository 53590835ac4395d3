"""The simulator, measured from its samples alone."""
