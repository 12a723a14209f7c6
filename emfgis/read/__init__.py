"""Users' files as checked tables, in one set of units."""
