"""Timing, carrier and lock."""
