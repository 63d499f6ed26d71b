"""What searches and proofs share: the criterion, the region, Newton's step and BFGS."""
