"""Stored samples, and the plans that come with them."""
