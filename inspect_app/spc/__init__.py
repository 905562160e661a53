"""Arrays to charts, signals, capability and gauge studies."""
