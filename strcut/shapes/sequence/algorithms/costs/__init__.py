"""K pieces that keep the limits, and are best by something other than their plain sums."""
