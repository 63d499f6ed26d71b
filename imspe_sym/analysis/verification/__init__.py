"""The evidence that the singular terms cancel, and that what is left is right."""
