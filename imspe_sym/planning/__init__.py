"""Planning runs when θ is unknown: designs that are good over many plausible models."""
