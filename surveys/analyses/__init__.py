"""The analyses that can be run and stored. registry.py lists them, and says how to add one."""
