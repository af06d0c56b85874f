"""Reading and writing: bytes become a `Table`, and a table an instance or a schedule."""
