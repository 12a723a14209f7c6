"""What the web map and the report share: wording, findings, pictures of rasters and templates."""
