/* For n = 2m, the Legendre polynomial is P_n(x) = Q(x^2), and Q has m simple roots in (0, 1).
 *
 * Q and Q' are evaluated once for each root, at a guess of one limb, which needs no long products. Newton steps
 * then move the point, and the Taylor series from  4u(1 - u) Q'' + (2 - 6u) Q' + n(n + 1) Q = 0  carries both
 * values along. Since |Q| <= 1 on [0, 1], Markov's inequality gives |Q^(k)| <= (2m^2)^k / (2k - 1)!! there. */
#include "quadrature/legendre.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

/* The coefficients take 0.14 n^2 bytes. Larger rules are left to Arb. */
#define LARGEST_COUNT 30000
#define MOST_STEPS 40
#define EXACT (1L << 40) /* a precision that no short number reaches */

enum { POINT, VALUE, SLOPE, STEP, SCALE, RATE, FACTOR, TERM, EARLIER, LATER, PART, WORK_COUNT };

typedef struct {
    slong n;            /* nodes */
    slong markov_bits;  /* 2m^2 < 2^markov_bits */
    slong bits;         /* the absolute accuracy of Q and Q' */
    slong whole_limbs;  /* of a fixed-point number, before the point */
    slong length;       /* all its limbs */
    limb *coefficients; /* of 2^n Q, the highest first, as whole limbs in two's complement */
    limb *buffers;      /* three fixed-point numbers, each after a spare limb */
    arb_struct *work;   /* POINT is exact; VALUE and SLOPE hold Q and Q' there */
} legendre;

static slong bit_length(ulong value) { return 64 - __builtin_clzl(value); }

static slong clamp(slong value, slong least, slong most) { return value < least ? least : value > most ? most : value; }

/* An e with |x| < 2^e throughout a finite ball. */
static slong size_of(const arb_struct *ball)
{
    slong midpoint = ball->mid.size ? ball->mid.exponent : -EXACT;
    slong radius = ball->rad.mantissa ? ball->rad.exponent : -EXACT;
    return (midpoint > radius ? midpoint : radius) + 1;
}

static void fill_coefficients(legendre *self)
{
    ulong n = (ulong)self->n;
    fmpz value = 0;
    fmpz_bin_uiui(&value, 2 * n, n);
    for (ulong k = 0; 2 * k <= n; k++) {
        limb *target = self->coefficients + k * (ulong)self->whole_limbs;
        fmpz_get_ui_array(target, self->whole_limbs, &value);
        if (k % 2)
            mpn_neg(target, target, self->whole_limbs);
        fmpz_mul_ui(&value, &value, (n - 2 * k) * (n - 2 * k - 1));
        fmpz_divexact_ui(&value, &value, 2 * (k + 1) * (2 * n - 2 * k - 1));
    }
    fmpz_clear(&value);
}

/* The square of root k of P_n, from above, times 2^64. */
static limb guess_root(slong n, slong k)
{
    double x = (1 - (1 - 1.0 / n) / (8.0 * n * n)) * cos(M_PI * (k + 0.75) / (n + 0.5)), step = 1;
    for (int round = 0; round < 8 && fabs(step) * n > 1e-9; round++) {
        double before = 1, value = x;
        for (slong j = 1; j < n; j++) {
            double product = x * value, next = product + j / (j + 1.0) * (product - before);
            before = value;
            value = next;
        }
        x -= step = value * (1 - x * x) / (n * (before - x * value));
    }
    return x * x < 1 ? (limb)ldexp(x * x, 64) : 0;
}

/* Adds factor / 2^64 times `source` to `target`, rounded down by less than a unit. */
static void add_scaled(limb *target, const limb *source, slong length, limb factor)
{
    target[-1] = 0;
    limb carry = mpn_addmul_1(target - 1, source, length, factor);
    target[length - 1] += carry - ((slong)source[length - 1] < 0 ? factor : 0);
}

static void read_fixed(const legendre *self, arb_struct *ball, const limb *value)
{
    fmpz integer = 0;
    fmpz_set_signed_ui_array(&integer, value, self->length);
    arb_set_fmpz(ball, &integer);
    fmpz_clear(&integer);
    /* Horner's rule leaves at most m units of error in the value, and m^2 in the derivative. */
    arb_add_error_2exp_si(ball, self->markov_bits);
    arb_mul_2exp_si(ball, ball, -64 * (self->length - self->whole_limbs) - self->n);
}

static void start_at(legendre *self, limb point)
{
    slong length = self->length, whole = self->whole_limbs;
    limb *value = self->buffers + 1, *slope = value + length + 1, *next = slope + length + 1;
    memset(self->buffers, 0, 3 * (size_t)(length + 1) * sizeof(limb));
    for (slong k = 0; 2 * k <= self->n; k++) {
        memset(next, 0, (size_t)(length - whole) * sizeof(limb));
        memcpy(next + length - whole, self->coefficients + k * whole, (size_t)whole * sizeof(limb));
        add_scaled(next, value, length, point);
        add_scaled(value, slope, length, point);
        limb *spare = slope;
        slope = value;
        value = next;
        next = spare;
    }
    read_fixed(self, self->work + VALUE, value);
    read_fixed(self, self->work + SLOPE, slope);
    arb_set_ui(self->work + POINT, point);
    arb_mul_2exp_si(self->work + POINT, self->work + POINT, -64);
}

/* SCALE = 4u(u - 1). */
static void set_scale(arb_struct *work, slong bits)
{
    arb_sub_ui(work + SCALE, work + POINT, 1, bits);
    arb_mul(work + SCALE, work + SCALE, work + POINT, bits);
    arb_mul_2exp_si(work + SCALE, work + SCALE, 2);
}

/* Moves the point by STEP, which is exact and below 2^size. With Q(u + h) = sum of q_k h^k,
 * TERM is q_k h^(k - 1), EARLIER is q_(k - 1) h^(k - 1), and FACTOR is 2 - 6u + (k - 1)(4 - 8u). */
static void move_point(legendre *self, slong size)
{
    arb_struct *work = self->work, *step = work + STEP, *term = work + TERM, *part = work + PART;
    set_scale(work, EXACT);
    arb_mul_si(work + RATE, work + POINT, -8, EXACT);
    arb_add_ui(work + RATE, work + RATE, 4, EXACT);
    arb_mul_si(work + FACTOR, work + POINT, -6, EXACT);
    arb_add_ui(work + FACTOR, work + FACTOR, 2, EXACT);
    arb_set(term, work + SLOPE);
    arb_set(work + EARLIER, work + VALUE);
    slong bound = self->markov_bits; /* |q_k h^(k - 1)| < 2^bound */
    for (slong k = 1;; k++) {
        arb_mul(work + LATER, term, step, clamp(self->bits + bound + size + 16, 32, EXACT));
        arb_add(work + VALUE, work + VALUE, work + LATER, self->bits);
        bound += size + self->markov_bits + 1 - bit_length((ulong)((k + 1) * (2 * k + 1)));
        if (bound < -self->bits) {
            /* Each further term of either series is at most half the one before. */
            arb_add_error_2exp_si(work + VALUE, bound + size + 1);
            arb_add_error_2exp_si(work + SLOPE, bound + bit_length((ulong)k + 1) + 1);
            break;
        }
        slong bits = self->bits + bound + 32;
        arb_set_round(term, term, bits);
        arb_mul_si(part, work + FACTOR, k, EXACT);
        arb_mul(term, term, part, bits);
        arb_addmul_si(term, work + EARLIER, self->n * (self->n + 1) - (k - 1) * (4 * k - 2), bits);
        arb_mul(term, term, step, bits);
        arb_mul_si(part, work + SCALE, k * (k + 1), EXACT);
        arb_div(term, term, part, bits);
        arb_addmul_si(work + SLOPE, term, k + 1, self->bits + self->markov_bits);
        arb_swap(work + EARLIER, work + LATER);
        arb_add(work + FACTOR, work + FACTOR, work + RATE, EXACT);
    }
    arb_add(work + POINT, work + POINT, step, EXACT);
}

/* Whether a move below 2^size stays in [0, 1], and is short enough for the bound on the series. */
static int has_room(const legendre *self, slong size)
{
    double point = arf_get_d(&self->work[POINT].mid, ARF_ROUND_DOWN);
    return size + self->markov_bits < -4 && fmin(point, 1 - point) > ldexp(1, (int)clamp(size, -48, 0) + 1);
}

/* A root of P_n near the guess, and its weight on [-1, 1]. Returns 0 if it is not proven. */
static int enclose_root(legendre *self, arb_struct *node, arb_struct *weight, slong bits)
{
    arb_struct *work = self->work, *step = work + STEP;
    slong goal = -bits - 2 * self->markov_bits, size;
    for (int count = 0;; count++) {
        arb_div(step, work + VALUE, work + SLOPE, 32);
        if (count == MOST_STEPS || !arb_is_finite(step) || !has_room(self, size = size_of(step) + 1))
            return 0;
        if (size < goal)
            break;
        arb_div(step, work + VALUE, work + SLOPE, clamp(-size - self->markov_bits / 2, 16, size - goal + 16));
        arb_get_mid_arb(step, step);
        arb_neg(step, step);
        move_point(self, size);
    }
    /* If Q / Q' is at most the radius throughout a ball around the point, Q changes its sign there. */
    size = size + 2 > -self->bits ? size + 2 : -self->bits;
    arb_add_error_2exp_si(work + SLOPE, size + 2 * self->markov_bits);
    arb_div(step, work + VALUE, work + SLOPE, 32);
    if (!arb_is_finite(step) || size_of(step) > size || !has_room(self, size))
        return 0;
    arb_add_error_2exp_si(work + POINT, size);
    arb_sqrt(node, work + POINT, bits);
    set_scale(work, bits + 8);
    arb_mul(weight, work + SLOPE, work + SLOPE, bits + 8);
    arb_mul(weight, weight, work + SCALE, bits + 8);
    arb_set_si(step, -2);
    arb_div(weight, step, weight, bits);
    return 1;
}

/* The positive roots, descending, and their weights on [-1, 1]. STATUS_FAILED means that they are not proven. */
static status positive_roots(arb_struct *nodes, arb_struct *weights, slong n, slong bits, control *watch)
{
    legendre self = {.n = n, .markov_bits = bit_length((ulong)(n * n / 2))};
    self.bits = bits + 3 * self.markov_bits + 32;
    /* The sizes of the coefficients add up to less than (2 + 2 sqrt(2))^n, and the derivative gains a factor m. */
    self.whole_limbs = (n * 2272 / 1000 + self.markov_bits + 2) / 64 + 1;
    self.length = self.whole_limbs + clamp(self.bits + self.markov_bits - n + 63, 0, EXACT) / 64;
    self.coefficients = malloc((size_t)((n / 2 + 1) * self.whole_limbs + 3 * (self.length + 1)) * sizeof(limb));
    if (!self.coefficients)
        return STATUS_OUT_OF_MEMORY;
    self.buffers = self.coefficients + (n / 2 + 1) * self.whole_limbs;
    self.work = _arb_vec_init(WORK_COUNT);
    fill_coefficients(&self);
    status code = STATUS_OK;
    for (slong k = 0; code == STATUS_OK && 2 * k < n; k++) {
        start_at(&self, guess_root(n, k));
        /* m disjoint balls that each hold a root hold all of them. */
        if (!enclose_root(&self, nodes + k, weights + k, bits) || (k > 0 && !arb_lt(nodes + k, nodes + k - 1)))
            code = STATUS_FAILED;
        if (control_should_stop(watch))
            code = STATUS_STOPPED;
    }
    _arb_vec_clear(self.work, WORK_COUNT);
    free(self.coefficients);
    return code;
}

status legendre_rule(arb_struct *nodes, arb_struct *weights, slong count, slong bits, control *watch)
{
    status code = count % 2 || count < 2 || count > LARGEST_COUNT ? STATUS_FAILED
                                                                  : positive_roots(nodes, weights, count, bits, watch);
    if (code != STATUS_OK && code != STATUS_FAILED)
        return code;
    for (slong k = 0; 2 * k < count; k++) {
        if (control_should_stop(watch))
            return STATUS_STOPPED;
        slong mirror = count - 1 - k;
        if (code == STATUS_FAILED)
            arb_hypgeom_legendre_p_ui_root(nodes + k, weights + k, (ulong)count, (ulong)k, bits);
        arb_mul_2exp_si(weights + k, weights + k, -1);
        arb_set(weights + mirror, weights + k);
        arb_add_ui(nodes + k, nodes + k, 1, bits);
        arb_mul_2exp_si(nodes + k, nodes + k, -1);
        arb_neg(nodes + mirror, nodes + k);
        arb_add_ui(nodes + mirror, nodes + mirror, 1, bits);
    }
    return STATUS_OK;
}
