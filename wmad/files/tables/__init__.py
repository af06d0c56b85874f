"""From a table of text to its meaning: headings, columns, numbers, groups and totals."""
