"""Single moments, too far out for a table."""
