"""Manage: play year by year on a budget, then see the truth."""
