"""Checking requests and queueing them."""
