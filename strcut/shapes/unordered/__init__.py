"""Values in no order, of which any may share a piece: shards, bin packing and bin covering.

The problems are NP-hard, so an answer comes from a search, with a bound that is proved.
"""
