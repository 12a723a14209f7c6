"""Find where the public can be in an antenna's field above the reference values."""

__version__ = "0.1.0"
