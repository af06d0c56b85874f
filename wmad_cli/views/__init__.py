"""How results look on the terminal and in JSON."""
