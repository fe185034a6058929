"""The same trials with a few values changed, as the drivers need them."""
