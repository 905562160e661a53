"""Results worded, drawn, exported and printed."""
