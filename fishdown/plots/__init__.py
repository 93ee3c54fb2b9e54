"""Figures. Each is a matplotlib `Figure` made without pyplot, so none needs a display."""
