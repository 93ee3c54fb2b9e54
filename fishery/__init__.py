"""What a study says: its schema, gears, plans, uncertain rates and presets."""
