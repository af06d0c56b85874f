"""Certificates of optimality: `checker.py` stands alone, and the rest makes and reads them."""
