"""Swan Lake's spawning season: the eggs that nets must prevent, the best weeks, and an unknown site."""
