"""What all the readers share: their options, their faults, and the table that they give."""
