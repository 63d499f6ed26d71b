"""The search for IMSPE-optimal designs. Estimates steer it; each IMSPE reported is certified."""
