"""A network as columns of arrays, and the ways to build and check one."""
