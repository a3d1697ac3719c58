"""What a result is made of: recipes, parents, staleness and verification. Knows no queue."""
