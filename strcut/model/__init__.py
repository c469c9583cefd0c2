"""What a job is made of, as typed data. It lies at the bottom of the import order, and loads no NumPy."""
