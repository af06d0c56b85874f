"""One module for each command: it takes the options, calls a library, and shows the result."""
