"""Arrays, directions and plans, which every higher layer speaks of."""
