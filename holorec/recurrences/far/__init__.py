"""Single terms, too far out for a table, by binary splitting."""
