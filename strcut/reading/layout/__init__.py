"""Where a table's header and data are, judged from a sample of its rows. Text and spreadsheets share it."""
