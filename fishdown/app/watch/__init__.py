"""Watch: a spawning season night by night, and one tagged fish's life."""
