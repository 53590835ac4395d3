"""Blocks in running flowgraphs."""
