"""The database itself: opening it, its schema, and moving rows and arrays in bulk."""
