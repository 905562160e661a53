"""The web server around the dashboard: who may connect, sign-in, and the bench's own requests."""
