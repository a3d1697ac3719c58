"""Connecting a lower-order network to what a higher order knows of the tie points."""
