"""Runs a long plan's ordinary steps as bytecode, with NumPy between them and wherever a value is unusual."""
