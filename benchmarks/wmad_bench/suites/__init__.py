"""Instances by name, the generator, and stored optima with their proofs."""
