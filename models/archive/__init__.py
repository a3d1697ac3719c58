"""Registers of the coordinates in force, and the rules for changing them."""
