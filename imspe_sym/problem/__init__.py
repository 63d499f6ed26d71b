"""Exact, validated, immutable inputs. Only constraints need more than the standard library."""
