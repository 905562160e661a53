"""Live gauges: bytes from a port become frames, frames become values, and values become a piece's readings."""
