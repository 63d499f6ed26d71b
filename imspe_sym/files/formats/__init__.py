"""Each format: from its bytes to rows of text, and back with rows added."""
