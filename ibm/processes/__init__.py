"""The processes of a year. Each file gives its equation, and the loop over fish that applies it."""
