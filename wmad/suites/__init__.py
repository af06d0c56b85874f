"""Sets of named instances: shipped ones, suite files and folders, and one instance by its name."""
