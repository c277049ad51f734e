"""Systems of recurrences: planning, unrolling, far terms and guessing."""
