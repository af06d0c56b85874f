"""The rows of results, and their statistics."""
