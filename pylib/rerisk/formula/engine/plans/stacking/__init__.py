"""Runs the short passes of a wide model with its like steps as one array."""
