/* FLINT and GMP without their headers.
 *
 * python-flint's wheel carries both libraries but no headers. So the types are declared here, and each
 * function is a pointer of its usual name, which flint_api_load fills from the copy that Python has loaded. */
#ifndef HOLOREC_FLINT_API_H
#define HOLOREC_FLINT_API_H

#include <stddef.h>
#include <stdint.h>

#define ALWAYS_INLINE static inline __attribute__((always_inline))

typedef long slong;
typedef unsigned long ulong;
typedef unsigned long limb;
__extension__ typedef unsigned __int128 double_limb;
_Static_assert(sizeof(limb) == 8, "holorec needs 64-bit limbs");

static inline slong larger(slong a, slong b) { return a > b ? a : b; }
static inline slong smaller(slong a, slong b) { return a < b ? a : b; }

/* A small integer itself, or a tagged pointer to a GMP integer. All zero bits are a valid 0. */
typedef slong fmpz;

typedef struct {
    fmpz num; /* numerator */
    fmpz den; /* positive denominator, coprime to num */
} fmpq;

typedef struct {
    fmpz exponent;  /* the value is mantissa * 2^(exponent - 30) */
    limb mantissa;  /* 30 bits; 0 for zero and infinity */
} mag_struct;

typedef struct {
    fmpz exponent;    /* the value is 0.mantissa * 2^exponent */
    slong size;       /* twice the number of limbs, plus the sign bit */
    limb mantissa[2]; /* up to two limbs, or an allocation size and a pointer */
} arf_struct;

#define ARF_ROUND_DOWN 0

/* All zero bits are a valid, exact 0. */
typedef struct {
    arf_struct mid; /* midpoint */
    mag_struct rad; /* radius */
} arb_struct;

typedef struct {
    arb_struct real; /* real part */
    arb_struct imag; /* imaginary part */
} acb_struct;

#define FLINT_FUNCTION(result, name, parameters) extern result(*name) parameters;
#define GMP_FUNCTION FLINT_FUNCTION
#include "flint_functions.def"
#undef FLINT_FUNCTION
#undef GMP_FUNCTION

/* Binds all functions through the shared object at `path`. Returns NULL, or the name of what is missing. */
const char *flint_api_load(const char *path);

static inline int arf_is_negative(const arf_struct *value) { return value->size & 1; }

static inline int fmpz_is_small(fmpz value) { return (value >> 62) != 1; }

#endif
