"""Closed figures, computed from the observations alone. They check the field work, and change no observation."""
