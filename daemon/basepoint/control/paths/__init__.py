"""The published path, how far publishing has got, and whether the units follow it."""
