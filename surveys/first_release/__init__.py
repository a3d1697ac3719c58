"""The rules by which the first release computed its results. They serve only to read and verify those results."""
