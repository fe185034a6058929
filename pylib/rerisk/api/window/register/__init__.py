"""A plain risk register: finding one, reading its rows, and the formulas that simulate it."""
