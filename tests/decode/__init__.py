"""From syndromes to paths."""
