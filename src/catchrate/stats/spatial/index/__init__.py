"""From fitted fields to sums over the grid, and their tables."""
