"""Putting a network that was read on the Earth: its map, reference frame, geoid and datum."""
