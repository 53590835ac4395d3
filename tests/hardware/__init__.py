"""Boards and radios, mocked or emulated."""
