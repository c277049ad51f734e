/* Approximate roots come from the previous point, or from scratch. Interval Newton steps then prove them:
 * `root_count` disjoint balls that each hold a root hold all real roots, which tells each one's number. */
#include "quadrature/branches.h"

#include <math.h>

#include "quadrature/radicals.h"

#define SEARCH_BITS 64
#define NEWTON_STEPS 12
#define REFINEMENT_STEPS 64 /* reached only near a root that is exactly 0 */
#define GUARD_BITS 24
#define MOST_GUESSED_DEGREE 24 /* beyond it, doubles rarely tell the roots apart */

typedef struct {
    slong degree;           /* in y */
    slong root_count;       /* real roots */
    slong bits;             /* the precision of the results */
    slong search_bits;      /* the precision at which the roots were last told apart */
    arb_struct *powers;     /* of the current x */
    arb_struct *polynomial; /* g(x, y) at the current x */
    arb_struct *derivative; /* its derivative in y */
    arb_struct *roots;      /* all real roots, ascending; there is room for `degree` */
    arb_struct *work;       /* temporaries */
} fibre;

enum { CENTRE, VALUE, SLOPE, IMAGE, WORK_COUNT };
_Static_assert(WORK_COUNT >= RADICAL_WORK, "the temporaries are shared");

static void evaluate(arb_struct *value, const arb_struct *polynomial, slong degree, const arb_struct *y, slong bits)
{
    arb_set_round(value, polynomial + degree, bits);
    for (slong k = degree - 1; k >= 0; k--) {
        arb_mul(value, value, y, bits);
        arb_add(value, value, polynomial + k, bits);
    }
}

/* work[IMAGE] = c - g(c) / g'(ball), where c is the ball's centre. It holds every root that the ball does. */
static void newton_image(fibre *self, const arb_struct *ball, slong bits, slong slope_bits)
{
    arb_struct *work = self->work;
    arb_get_mid_arb(work + CENTRE, ball);
    evaluate(work + VALUE, self->polynomial, self->degree, work + CENTRE, bits);
    evaluate(work + SLOPE, self->derivative, self->degree - 1, ball, slope_bits);
    arb_div(work + VALUE, work + VALUE, work + SLOPE, slope_bits);
    arb_sub(work + IMAGE, work + CENTRE, work + VALUE, bits);
}

/* Whether the ball provably holds exactly one root. If so, it shrinks. */
static int prove_root(fibre *self, arb_struct *root)
{
    arb_struct *image = self->work + IMAGE;
    newton_image(self, root, self->search_bits, self->search_bits);
    /* Asking for room to spare makes sure that further steps converge quickly. */
    mag_mul_2exp_si(&image->rad, &image->rad, 3);
    if (!arb_is_finite(image) || !arb_contains(root, image))
        return 0;
    mag_mul_2exp_si(&image->rad, &image->rad, -3);
    arb_swap(root, image);
    return 1;
}

/* Turns a guess into a ball that holds exactly one root. */
static int enclose_root(fibre *self, arb_struct *root)
{
    arb_struct *image = self->work + IMAGE, *correction = self->work + VALUE;
    for (int step = 0; step < NEWTON_STEPS; step++) {
        arb_get_mid_arb(root, root);
        newton_image(self, root, self->search_bits, self->search_bits);
        if (!arb_is_finite(image))
            return 0;
        arb_swap(root, image);
        if (arb_is_exact(root) && arb_is_zero(correction))
            return 1;
        arb_add_error(root, correction);
        mag_mul_2exp_si(&root->rad, &root->rad, 5);
        if (prove_root(self, root))
            return 1;
    }
    return 0;
}

static double evaluate_in_doubles(double *slope, const double *coefficients, slong degree, double y)
{
    double value = *slope = 0;
    for (slong k = degree; k >= 0; k--) {
        *slope = *slope * y + value;
        value = value * y + coefficients[k];
    }
    return value;
}

/* The same as enclose_root, far more cheaply, where Newton's method works in doubles. */
static int enclose_root_by_doubles(fibre *self, arb_struct *root, const double *coefficients)
{
    double y = arf_get_d(&root->mid, ARF_ROUND_DOWN), correction = INFINITY;
    for (int step = 0; !(fabs(correction) < 1e-9 * fabs(y)); step++) {
        double slope, value = evaluate_in_doubles(&slope, coefficients, self->degree, y);
        y -= correction = value / slope;
        if (step == 2 * NEWTON_STEPS || !isfinite(y))
            return 0;
    }
    arb_set_d(root, y);
    arb_add_error_2exp_si(root, ilogb(y) - 40);
    return prove_root(self, root);
}

static void round_to_doubles(double *coefficients, const fibre *self)
{
    for (slong k = 0; k <= self->degree; k++)
        coefficients[k] = arf_get_d(&self->polynomial[k].mid, ARF_ROUND_DOWN);
}

static int enclose_all_roots(fibre *self)
{
    double coefficients[self->degree + 1];
    round_to_doubles(coefficients, self);
    for (arb_struct *root = self->roots; root < self->roots + self->root_count; root++) {
        int is_quick = self->search_bits == SEARCH_BITS && enclose_root_by_doubles(self, root, coefficients);
        if (!(is_quick || enclose_root(self, root)) || (root > self->roots && !arb_lt(root - 1, root)))
            return 0;
    }
    return 1;
}

/* A root between two points where the signs differ, by Newton's method, with bisection where that strays. */
static double root_between(const double *coefficients, slong degree, double lower, double upper, int is_rising)
{
    double y = (lower + upper) / 2, slope;
    for (int step = 0; step < 100; step++) {
        double value = evaluate_in_doubles(&slope, coefficients, degree, y), next = y - value / slope;
        if (fabs(next - y) <= 1e-12 * fabs(y))
            return next;
        *((value > 0) == is_rising ? &upper : &lower) = y;
        y = lower < next && next < upper ? next : (lower + upper) / 2;
    }
    return y;
}

/* The changes of sign between -bound and bound. At most one lies between two of the derivative's. */
static slong roots_in_doubles(double *roots, const double *coefficients, slong degree, double bound)
{
    double derivative[degree], turns[degree], lower = -bound, slope;
    for (slong k = 0; k < degree; k++)
        derivative[k] = (double)(k + 1) * coefficients[k + 1];
    slong count = 0, last = degree > 1 ? roots_in_doubles(turns, derivative, degree - 1, bound) : 0;
    turns[last] = bound;
    int was_positive = evaluate_in_doubles(&slope, coefficients, degree, lower) > 0;
    for (slong k = 0; k <= last; lower = turns[k++]) {
        int is_positive = evaluate_in_doubles(&slope, coefficients, degree, turns[k]) > 0;
        if (is_positive != was_positive)
            roots[count++] = root_between(coefficients, degree, lower, turns[k], is_positive);
        was_positive = is_positive;
    }
    return count;
}

/* Returns 0 if the number of guesses is wrong. */
static int guess_roots_by_doubles(fibre *self)
{
    slong degree = self->degree;
    if (degree > MOST_GUESSED_DEGREE)
        return 0;
    double coefficients[degree + 1], roots[degree], bound = 1e-300;
    round_to_doubles(coefficients, self);
    for (slong k = 0; k < degree; k++)
        bound = fmax(bound, 2.1 * pow(fabs(coefficients[k] / coefficients[degree]), 1.0 / (double)(degree - k)));
    if (roots_in_doubles(roots, coefficients, degree, bound) != self->root_count)
        return 0;
    for (slong k = 0; k < self->root_count; k++)
        arb_set_d(self->roots + k, isfinite(roots[k]) ? roots[k] : 0);
    return 1;
}

/* Guesses the real roots from all complex ones. Returns 0 if their number is wrong. */
static int guess_roots(fibre *self)
{
    slong degree = self->degree, found = 0;
    acb_struct *polynomial = _acb_vec_init(2 * degree + 1), *roots = polynomial + degree + 1;
    for (slong k = 0; k <= degree; k++)
        arb_set_round(&polynomial[k].real, self->polynomial + k, self->search_bits);
    slong iterations = 4 * degree + 2 * self->search_bits;
    int isolated = _acb_poly_find_roots(roots, polynomial, NULL, degree + 1, iterations, self->search_bits) == degree;
    for (slong k = 0; isolated && k < degree; k++) {
        if (!arb_contains_zero(&roots[k].imag) || found++ >= self->root_count)
            continue;
        slong at = found - 1;
        arb_get_mid_arb(self->roots + at, &roots[k].real);
        for (; at > 0 && arb_lt(self->roots + at, self->roots + at - 1); at--)
            arb_swap(self->roots + at, self->roots + at - 1);
    }
    _acb_vec_clear(polynomial, 2 * degree + 1);
    return found == self->root_count;
}

static status isolate_roots(fibre *self, int has_guesses, control *watch)
{
    if ((has_guesses && enclose_all_roots(self)) || (guess_roots_by_doubles(self) && enclose_all_roots(self)))
        return STATUS_OK;
    while (!guess_roots(self) || !enclose_all_roots(self)) {
        if (control_should_stop(watch))
            return STATUS_STOPPED;
        if (self->search_bits >= self->bits)
            return STATUS_FAILED;
        self->search_bits *= 2;
    }
    return STATUS_OK;
}

/* Shrinks a ball around a root until the precision gives no more. */
static void refine_root(fibre *self, arb_struct *root)
{
    arb_struct *image = self->work + IMAGE;
    /* What the search needed beyond the least precision is what cancellation costs. */
    slong guard = GUARD_BITS + self->search_bits - SEARCH_BITS;
    for (int step = 0, at_full_precision = 0; step < REFINEMENT_STEPS && !arb_is_exact(root); step++) {
        slong accuracy = arb_rel_accuracy_bits(root);
        accuracy = accuracy > 0 ? accuracy : 0;
        if (accuracy >= self->bits - GUARD_BITS)
            return;
        /* Halving from the top makes the last step, which costs most, start from just enough bits. */
        slong bits = self->bits;
        while (!at_full_precision && bits > 2 * accuracy + guard && bits > 2 * guard + 16)
            bits = bits / 2 + guard;
        slong slope_bits = bits - accuracy + guard;
        newton_image(self, root, bits, at_full_precision || slope_bits > bits ? bits : slope_bits);
        int shrank = 0;
        if (arb_is_finite(image) && mag_cmp(&image->rad, &root->rad) < 0) {
            arb_swap(root, image);
            mag_mul_2exp_si(&image->rad, &image->rad, -1);
            shrank = mag_cmp(&root->rad, &image->rad) < 0;
        }
        if (!shrank && bits == self->bits)
            return;
        at_full_precision |= !shrank;
    }
}

static slong fibre_balls(slong degree_x, slong degree) { return degree_x + 3 * degree + 2 + WORK_COUNT; }

static fibre fibre_new(slong degree_x, slong degree, slong bits)
{
    fibre self = {.degree = degree, .bits = bits, .search_bits = SEARCH_BITS};
    self.powers = _arb_vec_init(fibre_balls(degree_x, degree));
    self.polynomial = self.powers + degree_x + 1;
    self.derivative = self.polynomial + degree + 1;
    self.roots = self.derivative + degree;
    self.work = self.roots + degree;
    return self;
}

static void fibre_differentiate(fibre *self)
{
    for (slong j = 1; j <= self->degree; j++)
        arb_mul_ui(self->derivative + j - 1, self->polynomial + j, (ulong)j, self->bits);
}

static void fibre_move(fibre *self, const curve *g, const arb_struct *x)
{
    slong row = g->degree_x + 1;
    _arb_vec_set_powers(self->powers, x, row, self->bits);
    for (slong j = 0; j <= self->degree; j++)
        arb_dot_fmpz(self->polynomial + j, NULL, 0, self->powers, 1, g->coefficients + j * row, 1, row, self->bits);
}

status branches_solve(arb_struct *roots, const branch_task *task, const arb_struct *points, slong count,
                      slong bits, control *watch)
{
    slong degree = task->g.degree_y;
    fibre self = fibre_new(task->g.degree_x, degree, bits);
    self.root_count = task->root_count;
    status code = STATUS_OK;
    for (slong k = 0; code == STATUS_OK && k < count; k++) {
        fibre_move(&self, &task->g, points + k);
        int is_solved = radicals_apply(self.polynomial, degree);
        if (control_should_stop(watch)) {
            code = STATUS_STOPPED;
        } else if (!is_solved) {
            fibre_differentiate(&self);
            code = isolate_roots(&self, k > 0, watch);
        } else if (radicals_solve(self.roots, self.polynomial, degree, bits, self.work) != self.root_count) {
            code = STATUS_FAILED;
        }
        for (slong w = 0; code == STATUS_OK && w < task->wanted_count; w++) {
            arb_set(roots + w * count + k, self.roots + task->wanted[w]);
            if (!is_solved)
                refine_root(&self, roots + w * count + k);
        }
    }
    _arb_vec_clear(self.powers, fibre_balls(task->g.degree_x, degree));
    return code;
}

slong branches_real_roots(arb_struct *roots, const fmpz *polynomial, slong degree)
{
    fibre self = fibre_new(0, degree, 128);
    for (slong k = 0; k <= degree; k++)
        arb_set_round_fmpz(self.polynomial + k, polynomial + k, self.bits);
    slong count = -1;
    if (radicals_apply(self.polynomial, degree)) {
        count = radicals_solve(self.roots, self.polynomial, degree, self.bits, self.work);
    } else if (degree <= MOST_GUESSED_DEGREE && _fmpz_poly_is_squarefree(polynomial, degree + 1)) {
        self.root_count = _fmpz_poly_num_real_roots(polynomial, degree + 1);
        fibre_differentiate(&self);
        if (guess_roots_by_doubles(&self) && enclose_all_roots(&self))
            count = self.root_count;
        for (slong k = 0; k < count; k++)
            refine_root(&self, self.roots + k);
    }
    for (slong k = 0; k < count; k++) {
        arb_set_round(roots + k, self.roots + k, 72);
        if (arb_rel_accuracy_bits(roots + k) < 64 || (k > 0 && !arb_lt(roots + k - 1, roots + k)))
            count = -1;
    }
    _arb_vec_clear(self.powers, fibre_balls(0, degree));
    return count;
}
