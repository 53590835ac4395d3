"""Traces and the built-in room."""
