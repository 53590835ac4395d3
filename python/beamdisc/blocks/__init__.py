"""The GNU Radio blocks that are written in Python."""
