"""Calendar dates and working time. Only reading, writing and drawing use it, never a method."""
