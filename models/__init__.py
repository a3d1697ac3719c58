"""SQL tables, and the functions that store and load them."""
