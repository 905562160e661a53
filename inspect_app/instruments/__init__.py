"""A gauge's frames to readings."""
