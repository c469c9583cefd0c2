"""The moves of the search on graphs with cycles. The objectives say how to use them.

It counts work and never time, and draws from a generator of its own, so a seed gives one answer on
every machine. Any change to the order of the draws changes the answers.

`state` is what the kernels share, and `driver` runs them. `annealing` moves single vertices across
borders, and `regrowing` remakes a few neighbouring pieces with the steps in `pools`.
"""
