"""A run's report: its tables, its charts and one page."""
