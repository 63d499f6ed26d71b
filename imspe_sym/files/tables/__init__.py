"""From rows of text to a design: where the table lies, its factors and their values."""
