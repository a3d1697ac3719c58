"""Checking stored results: their checksums, their records, and that computing them again gives the same."""
