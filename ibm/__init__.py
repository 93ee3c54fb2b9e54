"""Individual fish: the population, and one file for each process that acts on it."""
