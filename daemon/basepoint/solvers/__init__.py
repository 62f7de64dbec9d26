"""From a problem to a dispatch: the exact solver and the published methods."""
