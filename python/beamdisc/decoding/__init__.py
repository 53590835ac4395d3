"""From syndromes to results, outside a flowgraph."""
