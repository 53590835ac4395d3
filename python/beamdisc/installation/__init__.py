"""Facts about the installed copy."""
