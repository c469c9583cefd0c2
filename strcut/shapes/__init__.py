"""A folder for each shape of problem, and the registry that lists them."""
