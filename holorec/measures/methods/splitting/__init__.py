"""Far moments by binary splitting."""
