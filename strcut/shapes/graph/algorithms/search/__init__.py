"""The search on graphs with cycles. It counts work and never time, and draws from a generator of its own.

`board` holds the state, `regrowing` and `annealing` are its two kinds of move, and `counting` and `balancing` use
them for the most pieces and for K pieces.
"""
