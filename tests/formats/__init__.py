"""Files as people write them, and spoilt ones."""
