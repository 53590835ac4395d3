"""Codes and beams."""
