"""Adjusting again and again with other weights: data snooping, robust estimation, variance components."""
