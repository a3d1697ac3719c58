"""The coordinates of a register, as they are listed and searched."""
