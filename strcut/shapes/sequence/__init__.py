"""Values on a line or a ring, cut into runs of neighbours."""
