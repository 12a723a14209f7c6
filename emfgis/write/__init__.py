"""An assessment as files. Nothing here computes physics."""
