"""Counts of fish: age and stage projection, eigen-analysis, bioenergetics and prey."""
