"""Results on their way to people and programs."""
