"""A radio and a board in software. The weights come only from the bits that reach the pins."""
