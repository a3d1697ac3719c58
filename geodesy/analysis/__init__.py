"""Analyses before and after an adjustment."""
