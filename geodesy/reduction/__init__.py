"""Reducing observations to the surface on which they are adjusted."""
