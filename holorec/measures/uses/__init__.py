"""What moments are for: integrals, statistics, quadrature rules, orthogonal polynomials and other bases."""
