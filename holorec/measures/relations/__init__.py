"""The recurrences that the moments satisfy."""
