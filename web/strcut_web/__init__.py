"""The dashboard, its JSON routes and its metrics. It uses only the public library."""
