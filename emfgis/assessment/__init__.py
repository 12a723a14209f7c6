"""From a scenario to rasters, zones, the verdict and siting advice."""
