"""Column generation for the linear program of Gilmore and Gomory.

It has a column for each *pattern*, or way to fill a bin. Its dual prices give a bound that is exact
in integers, and its solution leads to a packing.

`driver` runs it on the sizes that `coarsening` gives. `master` solves the linear program, `pricing`
and `vector_pricing` find new columns, and `diving` rounds the solution. For bins of several sizes,
`branching` splits the problem by how many of each are used.
"""
