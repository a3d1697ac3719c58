"""Frames, coordinate systems and similarity transformations."""
