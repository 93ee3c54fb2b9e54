"""The spawning season: who comes to which site and when, the nets that they meet, the eggs they shed."""
