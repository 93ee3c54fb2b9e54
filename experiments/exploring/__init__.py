"""Many variants of one study: sweeps, global sensitivity, and the search for a plan."""
