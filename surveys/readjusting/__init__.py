"""All the surveys of a register, adjusted as one, with each survey as a block."""
