"""GNU Gama local XML."""
