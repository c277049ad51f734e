"""Reading a density, and taking it apart."""
