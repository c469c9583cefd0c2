"""An independent check of a graph's pieces, and of the bound that comes with them."""
