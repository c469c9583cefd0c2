"""The methods for graphs: exact on forests, and a search with a bound elsewhere."""
