"""Measures a receive array through its single RF chain."""
