"""The far-field model: patterns, the kernel and its bound. Arrays in, arrays out."""
