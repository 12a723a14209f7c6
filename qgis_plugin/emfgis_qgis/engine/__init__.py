"""Finding, installing and running the emfgis command."""
