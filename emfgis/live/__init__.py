"""The engine that the QGIS plugin keeps running. It is private, and may change in any release."""
