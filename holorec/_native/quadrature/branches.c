/* Approximate roots come from the previous point, or from scratch. Interval Newton steps then prove them:
 * `root_count` disjoint balls that each hold a root hold all real roots, which tells each one's number. */
#include "quadrature/branches.h"

#include <math.h>

#define SEARCH_BITS 64
#define NEWTON_STEPS 12
#define REFINEMENT_STEPS 64 /* reached only near a root that is exactly 0 */
#define GUARD_BITS 24

typedef struct {
    slong degree;           /* in y */
    slong root_count;       /* real roots */
    slong bits;             /* the precision of the results */
    slong search_bits;      /* the precision at which the roots were last told apart */
    arb_struct *powers;     /* of the current x */
    arb_struct *polynomial; /* g(x, y) at the current x */
    arb_struct *derivative; /* its derivative in y */
    arb_struct *roots;      /* all real roots, ascending */
    arb_struct *work;       /* temporaries */
} fibre;

enum { CENTRE, VALUE, SLOPE, IMAGE, WORK_COUNT };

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

/* The same, far more cheaply, where Newton's method works in doubles. */
static int enclose_root_by_doubles(fibre *self, arb_struct *root, const double *coefficients)
{
    double y = arf_get_d(&root->mid, ARF_ROUND_DOWN), correction = INFINITY;
    for (int step = 0; !(fabs(correction) < 1e-9 * fabs(y)); step++) {
        double value = 0, slope = 0;
        for (slong k = self->degree; k >= 0; k--) {
            slope = slope * y + value;
            value = value * y + coefficients[k];
        }
        y -= correction = value / slope;
        if (step == 2 * NEWTON_STEPS || !isfinite(y))
            return 0;
    }
    arb_set_d(root, y);
    arb_add_error_2exp_si(root, ilogb(y) - 40);
    return prove_root(self, root);
}

static int enclose_all_roots(fibre *self)
{
    double coefficients[self->degree + 1];
    for (slong k = 0; k <= self->degree; k++)
        coefficients[k] = arf_get_d(&self->polynomial[k].mid, ARF_ROUND_DOWN);
    for (arb_struct *root = self->roots; root < self->roots + self->root_count; root++) {
        int is_quick = self->search_bits == SEARCH_BITS && enclose_root_by_doubles(self, root, coefficients);
        if (!(is_quick || enclose_root(self, root)) || (root > self->roots && !arb_lt(root - 1, root)))
            return 0;
    }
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
    if (has_guesses && enclose_all_roots(self))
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
        slong bits = at_full_precision || 2 * accuracy + guard > self->bits ? self->bits : 2 * accuracy + guard;
        newton_image(self, root, bits, at_full_precision || accuracy + guard > bits ? bits : accuracy + guard);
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

static void fibre_move(fibre *self, const branch_task *task, const arb_struct *x)
{
    slong row = task->degree_x + 1;
    _arb_vec_set_powers(self->powers, x, row, self->bits);
    for (slong j = 0; j <= self->degree; j++) {
        arb_dot_fmpz(self->polynomial + j, NULL, 0, self->powers, 1, task->coefficients + j * row, 1, row, self->bits);
        if (j > 0)
            arb_mul_ui(self->derivative + j - 1, self->polynomial + j, (ulong)j, self->bits);
    }
}

status branches_solve(arb_struct *roots, const branch_task *task, const arb_struct *points, slong count,
                      slong bits, control *watch)
{
    slong degree = task->degree_y, total = task->degree_x + 2 * degree + 2 + task->root_count + WORK_COUNT;
    fibre self = {.degree = degree, .root_count = task->root_count, .bits = bits, .search_bits = SEARCH_BITS};
    self.powers = _arb_vec_init(total);
    self.polynomial = self.powers + task->degree_x + 1;
    self.derivative = self.polynomial + degree + 1;
    self.roots = self.derivative + degree;
    self.work = self.roots + task->root_count;

    status code = STATUS_OK;
    for (slong k = 0; code == STATUS_OK && k < count; k++) {
        fibre_move(&self, task, points + k);
        if (control_should_stop(watch)) {
            code = STATUS_STOPPED;
        } else if (degree == 1) {
            arb_div(roots + k, self.polynomial, self.polynomial + 1, bits);
            arb_neg(roots + k, roots + k);
            code = arb_is_finite(roots + k) ? STATUS_OK : STATUS_FAILED;
        } else {
            code = isolate_roots(&self, k > 0, watch);
            for (slong w = 0; code == STATUS_OK && w < task->wanted_count; w++) {
                arb_set(roots + w * count + k, self.roots + task->wanted[w]);
                refine_root(&self, roots + w * count + k);
            }
        }
    }
    _arb_vec_clear(self.powers, total);
    return code;
}
