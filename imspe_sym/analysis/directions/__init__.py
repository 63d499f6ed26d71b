"""How the limit of a twin pair depends on its direction."""
