"""Explore: move sliders, and see both levels respond."""
