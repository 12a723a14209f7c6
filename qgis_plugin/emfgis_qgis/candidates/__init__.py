"""Sites to try, which the project keeps in a layer."""
