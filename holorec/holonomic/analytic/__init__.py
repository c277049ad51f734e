"""Values and local expansions of holonomic functions, in balls.

Apart from the public classes, everything here works at the precision that its caller has set.
"""
