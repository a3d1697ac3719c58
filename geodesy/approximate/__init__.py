"""Approximate coordinates, found from the observations alone."""
