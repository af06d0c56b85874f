"""From bytes to a table of text, for each file format."""
