"""The page for people, and the description of the API."""
