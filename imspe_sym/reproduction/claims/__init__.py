"""The paper's claims. Each verdict is a function of the results, and can come out either way."""
