"""The manual, the installation and the linter."""
