"""Kriging in floats: estimates of a model from responses, and its predictions."""
