"""What everything else may lean on: limits of size, optional extras, threads and memory."""
