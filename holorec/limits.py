"""Every limit on the size of an input, in one place. docs/limits.md lists them for users."""

# Text and numbers that users give.
MAX_TEXT_LENGTH = 2_000_000  # characters in one expression, or parts in one SymPy expression
MAX_NESTING = 60  # brackets, signs and exponents inside one another
MAX_EXPRESSION_DEPTH = 150  # operations applied to one another's results; a flat sum or product is one
MAX_NUMBER_DIGITS = 1_000_000  # digits of one number, written out in full
MAX_EXPRESSION_DEGREE = 10_000  # total degree of a polynomial or operator given as an expression
MAX_EXPRESSION_TERMS = 200_000  # its terms, once multiplied out
MAX_EXPANSION_WORK = 50_000_000  # products of terms, and machine words written, in multiplying it out
MAX_FUNCTION_ORDER = 200  # the n of legendre(n, x), besselj(n, x), factorial(n) and the like

# Tables.
MAX_TABLE_VARIABLES = 32  # entries of one index
MAX_ARRAY_BYTES = 2**32  # the dense array that Table.to_numpy returns

# Operators.
MAX_OPERATOR_EXPONENT = 10**7  # exponent of a generator
MAX_OPERATOR_BYTES = 2**31  # estimated bytes of one product or power

# The Groebner engine.
MAX_ENGINE_GENERATORS = 1000  # variables, operators and parameters of one algebra
MAX_ENGINE_COMPONENTS = 1_000_000  # rank of a free module
MAX_ENGINE_EXPONENT = 2**31 - 1  # in the input, and at any time during the computation
MAX_ENGINE_WEIGHT = 2**63 - 1  # size of a weight, and of the weight of a monomial
MAX_ENGINE_MODULUS = 2**63 - 1  # primes below 2^31 take the fast path
MAX_STAIRCASE_SIZE = 10**7  # monomials under a staircase that are listed one by one

# Measures and their tables.
MAX_BOUNDARY_DEGREE = 100  # total degree of one inequality
MAX_BOUNDARY_FACTORS = 256  # distinct irreducible polynomials in one region
MAX_SPECIAL_POINTS = 900  # complex points at which one curve may turn, or two may cross
MAX_ALGEBRAIC_DEGREE = 400  # of the coordinates of those points, of the ends of intervals, and of `algebraic`
MAX_FIELD_DEGREE = 64  # of the number field that the constants of one inequality generate
MAX_MEASURE_VARIABLES = 8  # of a polyhedron or an ellipsoid
MAX_POLYTOPE_CELLS = 5000  # convex parts into which a region of linear inequalities falls
MAX_POLYTOPE_VERTICES = 20_000  # of one such part
MAX_POLYTOPE_FACES = 200_000  # faces of one part that its moments need
MAX_DENSITY_DEGREE = 200  # total degree of a density's polynomial factor, and of its exponent
MAX_DIGITS = 100_000  # the `digits` of a table
MAX_WORKING_BITS = 4_000_000  # the precision to which a computation may raise itself
MAX_SEGMENTS = 200_000  # pieces into which quadrature may cut a plane region
MAX_SHADOW_DEGREE = 150  # of the curve along which a surface may turn, or two may meet
MAX_SLICE_DEGREE = 40  # of the moments in the equations of a solid's slices, unless higher ones are asked for
MAX_SLICE_RANK = 80  # independent moments of those slices
MAX_SLABS = 5000  # into which a solid is cut

# Rules and orthogonal polynomials.
MAX_GAUSS_NODES = 5000  # of a Gauss rule, and steps of a three-term recurrence
MAX_BASIS_SIZE = 2000  # orthogonal polynomials, and so nodes of a cubature rule

# Recurrences.
MAX_INDICES = 16  # of one sequence
MAX_SHIFT = 10_000  # distance between the indices of two terms of an equation
MAX_THREADS = 256  # more are not started, whatever is asked for

# Far terms and guessing.
MAX_MOMENT_DEGREE = 10**12  # total degree of a single moment
MAX_FAR_STOPS = 300  # singular indices, modulo a prime, between which a single term jumps
MAX_GUESS_TERMS = 1_000_000  # entries of one list of data, or of an iterator of initial values
MAX_GUESS_UNKNOWNS = 5000  # coefficients of a guessed recurrence
MAX_GUESS_BITS = 4000  # accuracy that guessing uses of a ball
MAX_FAR_SECONDS = 7200  # a single term or moment that is estimated to take longer is refused

# Holonomic functions.
MAX_FUNCTION_TERMS = 2000  # independent products of roots, exponentials and special functions in one function
MAX_ROOT_DEGREE = 64  # of an algebraic function by which a function divides
MAX_MODULE_GENERATORS = 20_000  # of the module that a restriction or an integration passes through

# Inverse problems.
MAX_INVERSE_DEGREE = 300  # of the moments that are used; a quarter of it in several variables
MAX_INVERSE_MOMENTS = 6000  # further degrees of a table are not used
MAX_INVERSE_UNKNOWNS = 1500  # coefficients in one linear system
MAX_SEARCHED_BOUNDARY_DEGREE = 12  # a higher degree must be given
MAX_SEARCHED_EXPONENT_DEGREE = 6  # likewise
MAX_SIGNAL_JUMPS = 40
MAX_SEARCHED_JUMPS = 12  # more must be given
MAX_SIGNAL_DEGREE = 20  # of a piece or of its operator's coefficients, and that operator's order

# Numerical evaluation, and densities other than a polynomial times exp(a polynomial).
MAX_PATH_STEPS = 20_000  # series along one line of a path
MAX_DENSITY_PIECES = 20_000  # intervals on which a density is bounded
MAX_DENSITY_TILES = 100_000  # rectangles on which a density in the plane is integrated
MAX_HALVINGS = 400  # of one such interval, before the density counts as singular in it
MAX_RAMIFICATION = 1000  # the n of the n-th roots inside functions, at a singular point
MAX_PLANE_MOMENT_DEGREE = 3000  # of a single moment in several variables, which comes from the table
