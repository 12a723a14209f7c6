"""Data from the network. Only `emfgis fetch-buildings` comes here, and no assessment does."""
