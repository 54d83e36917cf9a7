"""From edges to an index file."""
