"""Every limit on the size of an input, in one place. docs/limits.md lists them for users."""
