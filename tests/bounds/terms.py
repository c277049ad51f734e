"""Every term by which an error enters a ball or a proven bound, and the test that needs it.

drop.py drops each in turn. docs/reliability.md says how to add one.
"""

import re
from pathlib import Path
from typing import NamedTuple


class Term(NamedTuple):
    name: str
    snippet: str  # occurs once in the file
    replacement: str = ""  # the snippet without the term
    test: str = ""  # the name of a function in this folder
    # A snippet and its replacement that change an order which no argument sets, so that the term matters.
    # The test must pass with this edit alone.
    lowering: tuple[str, str] | None = None
    covered_by: str = ""  # for a term without a test: why none can notice it
    environment: tuple[tuple[str, str], ...] = ()
    processor_flag: str = ""  # without it, the code never runs
    file: str = ""  # within holorec/

    @property
    def title(self):
        return f"{self.file}: {self.name}"


def files_of_tests():
    paths = Path(__file__).parent.glob("test_*.py")
    return {
        name: path.name for path in paths for name in re.findall(r"(?m)^def (test_\w+)", path.read_text())
    }


_BY_FILE = {
    "_native/unroll/ball_storage.c": [
        Term(
            "radius of a loaded ball",
            "ldexp((double)source->rad.mantissa, (int)scale)",
            "0",
            "test_a_sum_carries_the_radii_of_its_terms",
        ),
        Term(
            "cut midpoint of a loaded ball",
            "(ball->radius + 1)",
            "ball->radius",
            "test_a_midpoint_that_is_too_long_to_load",
        ),
        Term(
            "radius of a short ball",
            "radius.value * ball->radius + 1",
            "1",
            "test_a_ball_stored_in_two_limbs_keeps_its_radius",
        ),
        Term(
            "cut midpoint of a short ball",
            "* ball->radius + 1",
            "* ball->radius",
            "test_a_ball_is_stored_with_fewer_bits",
        ),
        Term(
            "radius of a long ball",
            "mag_set_d_2exp_fmpz(&target->rad, ball->radius, &scale);",
            "",
            "test_a_quotient_is_cut_off",
        ),
        Term(
            "cut midpoint of a long ball",
            "arf_mag_add_ulp(&target->rad, &target->rad, &target->mid, bits);",
            ";",
            "test_a_ball_is_stored_with_fewer_bits",
        ),
    ],
    "_native/unroll/balls.c": [
        Term(
            "error of the sum",
            "whole.error / leading_value",
            "0 / leading_value",
            "test_a_sum_carries_the_radii_of_its_terms",
        ),
        Term("cut quotient", "(radius + 2)", "radius", "test_a_quotient_is_cut_off"),
    ],
    "_native/unroll/sums.c": [
        Term(
            "radii of any operands",
            "size * operand->radius",
            "0",
            "test_a_sum_with_long_coefficients_carries_the_radii",
        ),
        Term("limbs below the sum", "if (shift < 0)", "if (0)", "test_a_term_far_below_the_others_of_a_sum"),
        Term(
            "radii of neighbours",
            "operand->radius * scales[shift]",
            "0",
            "test_a_sum_carries_the_radii_of_its_terms",
            environment=(("HOLOREC_PORTABLE", "1"),),
        ),
    ],
    "_native/unroll/sums_avx2.c": [
        Term(
            "radii of neighbours",
            "errors[0] + errors[1]",
            "0",
            "test_a_sum_carries_the_radii_of_its_terms",
            environment=(("HOLOREC_PORTABLE", "0"),),
            processor_flag="avx2",
        ),
    ],
    "_native/space/strips.c": [
        Term("dropped digits", "power_of_two(dropped - top)", "0", "test_a_fixed_point_product_drops_digits"),
        Term(
            "radii on the left",
            "first * power_of_two(first_unit - top)",
            "0",
            "test_a_fixed_point_product_carries_the_radii",
        ),
        Term(
            "radii on the right",
            "second * power_of_two(second_unit - top)",
            "0",
            "test_a_fixed_point_product_carries_the_radii",
        ),
        Term(
            "product of the radii",
            "power_of_two(exponent - self->exponent)",
            "0",
            "test_a_fixed_point_product_carries_the_radii",
        ),
        Term(
            "whole radius",
            "mag_set_d_2exp_fmpz(&result->rad, radius",
            "mag_set_d_2exp_fmpz(&result->rad, 0",
            "test_a_fixed_point_product_drops_digits",
        ),
    ],
    "_native/quadrature/legendre.c": [
        Term(
            "rounding in Horner's rule",
            "arb_add_error_2exp_si(ball, self->markov_bits);",
            "",
            "test_legendre_nodes_and_weights",
            lowering=("self.bits + self.markov_bits - n + 63", "0"),
        ),
        Term(
            "rest of the value's series",
            "arb_add_error_2exp_si(work + VALUE, bound + size + 1);",
            "",
            "test_legendre_nodes_and_weights",
            lowering=("bound < -self->bits", "bound < -self->bits / 8"),
        ),
        Term(
            "rest of the slope's series",
            "arb_add_error_2exp_si(work + SLOPE, bound",
            "(void)(bound",
            "test_legendre_nodes_and_weights",
            lowering=("bound < -self->bits", "bound < -self->bits / 8"),
        ),
        Term(
            "distance to the root",
            "arb_add_error_2exp_si(work + POINT, size);",
            "",
            "test_legendre_nodes_and_weights",
            lowering=("goal = -bits - 2 * self->markov_bits", "goal = -30"),
        ),
        Term(
            "change of the slope up to the root",
            "arb_add_error_2exp_si(work + SLOPE, size",
            covered_by=(
                "at a root the differential equation gives Q'' / Q' = (6u - 2) / (4u (1 - u)), so the radius "
                "of the point, at least eight Newton steps, widens the weight by more than this changes it"
            ),
        ),
    ],
    "_native/quadrature/branches.c": [
        Term(
            "slope over the whole ball",
            "self->degree - 1, ball,",
            "self->degree - 1, work + CENTRE,",
            "test_branches_that_are_close_together",
        ),
    ],
    "_native/quadrature/curve.c": [
        Term("movement of a branch with x", "+ log_x_radius,", "- 1000,", "test_the_disc_around_a_branch"),
        Term(
            "change of the dominant coefficient", "size + log2(kept)", "size", "test_the_disc_around_a_branch"
        ),
    ],
    "_native/text.c": [
        Term(
            "rounding of a written decimal",
            "fmpz_abs(&thousandths, &thousandths);",
            "thousandths = 0;",
            "test_written_decimals_hold_the_ball",
        ),
        Term(
            "radius of a written decimal",
            "fmpz_add(&thousandths, &thousandths, &radius);",
            "",
            "test_written_decimals_hold_the_ball",
        ),
        Term(
            "radius of hexadecimal text",
            "mag_set_fmpz_2exp_fmpz(&ball->rad, &mantissa, &exponent);",
            "",
            "test_hexadecimal_text_keeps_the_radius",
        ),
    ],
    "_glue/text.pxi": [
        Term(
            "radius of a decimal",
            "arb_add_error(arb_inside(ball), arb_inside(error))",
            "pass",
            "test_a_decimal_with_radii",
        ),
    ],
    "_glue/vector.pxi": [
        Term("widening", "arb_add_error_2exp_si(self.balls + position,", "(", "test_widening"),
    ],
    "formats/decimals.py": [
        Term("last printed digit", "[last_digit(value), ", "[", "test_a_decimal_that_went_through_a_double"),
        Term(
            "rounding to a double",
            "Numeral(abs(value.mantissa), value.exponent - 14)",
            "",
            "test_a_decimal_that_went_through_a_double",
        ),
        Term("huge radius", "part.mantissa * 10**_DOUBLE_DIGITS", "0", "test_a_decimal_with_radii"),
        Term(
            "midpoint within a huge radius", "abs(midpoint) + radius", "radius", "test_a_decimal_with_radii"
        ),
        Term(
            "radii before a huge one", "abs(midpoint) + radius", "abs(midpoint)", "test_a_decimal_with_radii"
        ),
        Term("coarse radius", "part.mantissa * 10**gap", "0", "test_a_decimal_with_radii"),
        Term("radii before a fine one", "radius * scale", "0", "test_a_decimal_with_radii"),
        Term("fine radius", "_divide_up(part.mantissa, -gap - places)", "0", "test_a_decimal_with_radii"),
        Term("cut fraction", "last_digit(decimal)", "", "test_a_fraction_as_a_decimal"),
    ],
    "formats/csv_format.py": [
        Term(
            "column of radii",
            "[radius] if radius.mantissa",
            "[] if radius.mantissa",
            "test_a_csv_file_with_radii",
        ),
        Term(
            "rounding by a spreadsheet",
            "rounding_radii(value)",
            "[]",
            "test_a_csv_file_that_a_spreadsheet_has_shortened",
        ),
        Term("last digit of a value", "[last_digit(value)]", "[]", "test_a_csv_file_with_rounded_values"),
    ],
    "numbers/polynomials.py": [
        Term("odd terms, below", "lower - abs(value)", "lower", "test_the_range_of_a_polynomial"),
        Term("odd terms, above", "upper + abs(value)", "upper", "test_the_range_of_a_polynomial"),
        Term("even terms, below", "lower + min(value, 0)", "lower", "test_the_range_of_a_polynomial"),
        Term("even terms, above", "upper + max(value, 0)", "upper", "test_the_range_of_a_polynomial"),
    ],
    "numbers/roots.py": [
        Term(
            "slope over the whole ball",
            "derivative()(ball)",
            "derivative()(ball.mid())",
            "test_a_refined_real_root",
        ),
    ],
    "numbers/number_fields.py": [
        Term(
            "slope over the whole ball",
            "slope(root)",
            "slope(root.mid())",
            "test_real_roots_over_a_number_field",
        ),
    ],
    "recurrences/guessing/data.py": [
        Term(
            "rounding of a float",
            "arb(1, fmpq(2) ** (_DOUBTFUL_BITS - bits))",
            "arb(1)",
            "test_floats_to_guess_from",
        ),
    ],
    "holonomic/analytic/models.py": [
        Term("later coefficients", "norm_of(balls[order:])", "arb(0)", "test_a_model_of_a_series"),
        Term("given rest", "]) + rest)", "]))", "test_a_model_of_a_series"),
        Term(
            "tail in the norm",
            "self.order]) + self.tail).abs_upper()",
            "self.order])).abs_upper()",
            "test_a_model_of_a_series",
        ),
        Term(
            "terms beyond a lower order",
            "norm_of(self.series[order : self.order])",
            "0",
            "test_sums_and_products_of_models",
        ),
        Term(
            "tail at a lower order",
            "[order : self.order]) + self.tail",
            "[order : self.order])",
            "test_sums_and_products_of_models",
        ),
        Term(
            "first tail of a sum",
            "self.tail_from(order) + other",
            "other",
            "test_sums_and_products_of_models",
        ),
        Term("second tail of a sum", " + other.tail_from(order)", "", "test_sums_and_products_of_models"),
        Term(
            "first radius of a product of discs",
            "self.tail_from(1) * other.norm",
            "0",
            "test_sums_and_products_of_models",
        ),
        Term(
            "second radius of a product of discs",
            "* other.tail_from(1)",
            "* 0",
            "test_sums_and_products_of_models",
        ),
        Term("high terms of a product", "norm_of(heads[order:])", "0", "test_sums_and_products_of_models"),
        Term(
            "first tail of a product",
            "self.tail_from(order) * other.norm",
            "0",
            "test_sums_and_products_of_models",
        ),
        Term(
            "second tail of a product", "* other.tail_from(order)", "* 0", "test_sums_and_products_of_models"
        ),
        Term("scaled tail", "self.tail * abs(arb(factor))", "self.tail", "test_scaled_and_shifted_models"),
        Term(
            "terms raised beyond the order",
            "self.tail_from(max(self.order - count, 0))",
            "self.tail",
            "test_scaled_and_shifted_models",
        ),
        Term(
            "lowered tail",
            "self.order - count, self.tail)",
            "self.order - count, arb(0))",
            "test_scaled_and_shifted_models",
        ),
        Term("majorant of a power", ".exp() * abs(height)", ".exp() * 0", "test_powers_of_models"),
        Term("majorant of exp", "centre.exp().abs_upper()", "0", "test_elementary_functions_of_models"),
        Term(
            "majorant of sin and cos",
            "lambda d: d.exp())",
            "lambda d: d * 0)",
            "test_elementary_functions_of_models",
        ),
        Term(
            "majorant of log and atan",
            "-(1 - d * (1 / size)).log())",
            "d * 0)",
            "test_elementary_functions_of_models",
        ),
        Term("tail of an outer function", "outer.tail", "arb(0)", "test_a_model_inside_another"),
        Term(
            "tail of an inner function", " + self.tail.abs_upper()", "", "test_elementary_functions_of_models"
        ),
        Term("rounding of a short radius", " + (dropped > 0)", "", "test_a_short_number_is_rounded_up"),
        Term("rest in recentred coefficients", "arb(0, error)", "0", "test_a_recentred_model"),
        Term(
            "rest in a recentred tail", "[order:]) + error", "[order:])", "test_the_tail_of_a_recentred_model"
        ),
        Term(
            "later recentred coefficients",
            "norm_of(series[order:])",
            "0",
            "test_the_tail_of_a_recentred_model",
        ),
    ],
    "holonomic/analytic/tabulated.py": [
        Term("rest of the series", "arb(0, 2 * model.norm", "arb(0, 0", "test_a_tabulated_series"),
    ],
    "holonomic/analytic/values.py": [
        Term(
            "whole power around 0",
            "arb(0, base.abs_upper() ** count)",
            "arb(0)",
            "test_a_power_of_a_ball_around_zero",
        ),
        Term(
            "other power around 0",
            "arb(0, base.abs_upper() ** arb(exponent))",
            "arb(0)",
            "test_a_power_of_a_ball_around_zero",
        ),
    ],
    "holonomic/analytic/frames.py": [
        Term(
            "rest of a step, real part", "acb(error, 0", "acb(0, 0", "test_a_step_whose_first_terms_are_exact"
        ),
        Term(
            "rest of a step, imaginary part",
            "0 if is_real else error",
            "0",
            "test_a_step_whose_first_terms_are_exact",
        ),
        Term(
            "rest of a step",
            "arb(0, tail * norm_of(logs))",
            "arb(0)",
            "test_a_step_whose_first_terms_are_exact",
        ),
        Term("slow growth of the rest", "(count - growth)", "count", "test_the_rest_of_a_series_solution"),
        Term("quick growth of the rest", " * growth.exp()", "", "test_the_rest_of_a_series_solution"),
    ],
    "holonomic/analytic/equations.py": [
        Term(
            "drift from the next derivative",
            "(1 + norm_of(lower)",
            "(norm_of(lower)",
            "test_how_far_derivatives_drift",
        ),
        Term("drift from the equation", "norm_of(lower)", "0", "test_how_far_derivatives_drift"),
    ],
    "holonomic/analytic/paths.py": [
        Term(
            "drift within a ball, real part",
            "drift + (i == j)",
            "int(i == j)",
            "test_a_path_between_balls_that_overlap",
        ),
        Term(
            "drift within a ball, imaginary part",
            ", drift)",
            ", 0)",
            "test_a_path_between_balls_that_overlap",
        ),
        Term(
            "drift within a ball",
            "arb(0, equation.drift(",
            "arb(0, 0 * equation.drift(",
            "test_a_path_between_balls_that_overlap",
        ),
    ],
    "holonomic/analytic/special.py": [
        Term(
            "rest at an ordinary point",
            "rows[0]], count, order, tail)",
            "rows[0]], count, order)",
            "test_a_model_of_a_special_function",
        ),
        Term(
            "rest at a singular point",
            ":]], count, order, tail)",
            ":]], count, order)",
            "test_a_special_function_at_its_singular_point",
        ),
        Term(
            "drift within a ball",
            "arb(0, 0 if z.is_exact()",
            "arb(0, 0 if True",
            "test_a_special_function_of_a_ball",
        ),
    ],
    "holonomic/analytic/continued.py": [
        Term(
            "drift within a ball", "if not z.is_exact():", "if False:", "test_a_continued_solution_of_a_ball"
        ),
        Term("decay at infinity", "Growth(factor *", "Growth(0 *", "test_the_decay_of_a_continued_solution"),
    ],
    "holonomic/analytic/catalogue.py": [
        Term(
            "growth of error functions",
            "Growth(arb(1), fmpq(rate)",
            "Growth(arb(0), fmpq(rate)",
            "test_the_growth_of_error_functions",
        ),
        Term(
            "growth of Airy functions",
            "Growth(arb(1), rate",
            "Growth(arb(0), rate",
            "test_the_growth_of_airy_functions",
        ),
        Term("J in the modulus", 'size("j") + ', "", "test_the_growth_of_bessel_functions"),
        Term("Y in the modulus", ' + size("y")', "", "test_the_growth_of_bessel_functions"),
        Term("decay of K", 'size("k") * least.exp()', "arb(0)", "test_the_growth_of_bessel_functions"),
        Term("growth of I", '1 + size("k")', 'size("k")', "test_the_growth_of_bessel_functions"),
        Term("K in an I of negative order", '1 + size("k")', "arb(1)", "test_the_growth_of_bessel_functions"),
        Term(
            "early hypergeometric terms",
            "Growth(largest",
            "Growth(arb(1)",
            "test_the_growth_of_a_hypergeometric_function",
        ),
    ],
    "holonomic/analytic/germs.py": [
        Term(
            "unknown sign",
            "_bounded(arb(1))",
            "_bounded(arb(0))",
            "test_the_germ_of_a_sign_that_keeps_changing",
        ),
        Term(
            "special function at infinity",
            "_bounded(growth.factor)",
            "_bounded(arb(0))",
            "test_germs_at_infinity",
        ),
        Term("rest of Hankel's P", "abs(series[count]) + ", "", "test_germs_at_infinity"),
        Term(
            "rest of Hankel's Q",
            " + abs(series[count + 1])",
            covered_by=(
                "for real arguments the rests of P and Q are the two parts of one complex rest, and the "
                "first term left out of P bounds that"
            ),
        ),
    ],
    "holonomic/analytic/waves.py": [
        Term(
            "rest of an integration by parts", "arb(0, error.abs_upper())", "0", "test_an_integral_by_parts"
        ),
    ],
    "quadrature/rules.py": [
        Term(
            "error of a Gauss rule",
            "math.log2(32 / 15 / (rho**2 - 1))",
            "-1000",
            "test_an_inner_piece_by_a_short_rule",
        ),
        Term(
            "whole integral without nodes",
            "if nodes else 0.0",
            "if nodes else -1000",
            "test_plane_quadrature_leaves_out_light_segments",
        ),
        Term("collected errors", "sums.widen(errors + 1", "sums.widen(errors - 1000", "test_line_quadrature"),
    ],
    "quadrature/exponential.py": [
        Term(
            "light piece",
            "parts = [arb(0, piece.mass",
            "parts = [arb(0, 0",
            "test_an_exponential_on_a_half_line",
        ),
        Term(
            "steep piece",
            "return [arb(0, piece.mass",
            "return [arb(0, 0",
            "test_a_steep_exponential_between_wide_balls",
        ),
        Term("infinite piece", "constant.exp() / decay", "arb(0)", "test_an_exponential_on_a_half_line"),
        Term(
            "rest of the logarithm",
            "arb(0, 2 * self.power",
            "arb(0, 0",
            "test_an_exponential_times_a_power",
            lowering=("self.bits + self.power.bit_length() + 8", "2"),
        ),
        Term("rest of the exponential", "arb(0, 2 * tail)", "0", "test_a_short_series_of_an_exponential"),
    ],
    "quadrature/plane.py": [
        Term(
            "errors of the segments",
            "add_errors(sums, errors,",
            "add_errors(sums, errors - 1000,",
            "test_plane_quadrature_of_a_disc",
        ),
        Term(
            "growth of the errors with the index",
            " + indices @ np.array(job.reach)",
            "",
            "test_plane_quadrature_of_a_disc",
        ),
    ],
    "quadrature/peaks.py": [
        Term(
            "errors of the segments",
            "arb(0, (1, math.ceil(job.error + margin)))",
            "0",
            "test_one_moment_from_its_peaks",
            lowering=("= slices.precision", "= 200 + slices.precision"),
        ),
        Term(
            "growth of the errors with the index",
            " + power * log2_size(enclosure.x.reach)",
            "",
            "test_one_moment_far_from_zero",
            lowering=("= slices.precision", "= 200 + slices.precision"),
        ),
    ],
    "quadrature/power_slices.py": [
        Term(
            "rest of the exponential",
            "arb(0, 5 *",
            "arb(0, 1e-100 *",
            "test_a_slice_with_a_power_by_a_short_series",
        ),
    ],
    "quadrature/slices.py": [
        Term("slice of a polynomial", "(power + 1) * log2_size(reach)", "0", "test_the_bound_on_a_slice"),
        Term("path from the arcs", "log2_sum(parts + ", "log2_sum([-1000] + ", "test_the_bound_on_a_slice"),
        Term(
            "path between the arcs", " + [size + 1 for size, _, _ in pieces]", "", "test_the_bound_on_a_slice"
        ),
        Term("change of the exponent", "upper += abs(value)", "pass", "test_the_bound_on_a_slice"),
    ],
    "quadrature/line/stretches.py": [
        Term(
            "errors of the pieces",
            "add_errors(totals.sums, totals.errors",
            "add_errors(totals.sums, totals.errors - 1000",
            "test_line_quadrature",
        ),
    ],
    "quadrature/line/pieces.py": [
        Term("light piece", "totals.add_error(upper)", "pass", "test_an_inner_piece_that_is_only_bounded"),
        Term("error of the rule", "totals.add_error(errors)", "pass", "test_an_inner_piece_by_a_short_rule"),
        Term(
            "light block of powers",
            "upper.copy()",
            "np.where(needed > 0, upper, -np.inf)",
            "test_an_inner_piece_leaves_out_a_block_of_powers",
        ),
        Term(
            "rest of an integrated series",
            "totals.add_error(upper + 1 - len(model.series))",
            "pass",
            "test_an_inner_piece_by_a_short_series",
        ),
        Term(
            "rest of a series at the nodes",
            "arb(0, model.norm",
            "arb(0, 0",
            "test_an_inner_piece_with_values_from_a_short_series",
            lowering=("totals.rule(nodes, bits)", "totals.rule(nodes + 30, bits)"),
        ),
        Term(
            "growth of the errors with the power",
            "log2_size(size + self._length)",
            "0",
            "test_an_inner_piece_far_from_zero",
        ),
    ],
    "quadrature/line/ends.py": [
        Term("light piece", "totals.add_error(upper)", "pass", "test_an_end_piece_that_is_only_bounded"),
        Term(
            "vanishing terms",
            "totals.add_error(self._vanishing_part(germ, totals.powers))",
            "pass",
            "test_an_end_piece_with_a_term_that_vanishes",
        ),
        Term(
            "rests of the series",
            "totals.add_error(self._sizes(rests, totals.powers))",
            "pass",
            "test_an_end_piece_by_a_short_series",
        ),
        Term(
            "rest of the binomial series",
            "totals.add_error(upper + log2_size(rest))",
            "pass",
            "test_an_end_piece_with_a_short_binomial_series",
        ),
        Term(
            "growth of the errors with the power",
            "steps * growth",
            "steps * 0",
            "test_an_end_piece_with_a_short_binomial_series",
        ),
    ],
    "quadrature/resolution/quadrature.py": [
        Term(
            "errors of the tiles",
            "add_errors(sums, errors,",
            "add_errors(sums, errors - 1000,",
            "test_a_short_rule_along_one_axis",
        ),
        Term(
            "rule of the first axis",
            "[first, second,",
            "[second,",
            "test_a_short_rule_along_one_axis",
            lowering=(
                "choice(axis, needed) for axis in bound.axes",
                "choice(axis, needed + 60 * k) for k, axis in enumerate(bound.axes)",
            ),
        ),
        Term(
            "rule of the second axis",
            "[first, second,",
            "[first,",
            "test_a_short_rule_along_one_axis",
            lowering=(
                "choice(axis, needed) for axis in bound.axes",
                "choice(axis, needed + 60 - 60 * k) for k, axis in enumerate(bound.axes)",
            ),
        ),
        Term(
            "product of both rules' errors",
            "first + second]",
            covered_by="it is smaller than either error, and the margin of add_errors doubles those",
        ),
        Term(
            "light tile",
            "error = bound.size\n",
            "error = -math.inf\n",
            "test_tiles_that_are_only_bounded",
            lowering=("choice(axis, needed)", "choice(axis, needed + 40)"),
        ),
        Term(
            "terms that are not analytic",
            "[error, bound.rough]",
            "[error]",
            "test_a_term_that_is_not_analytic",
            lowering=("choice(axis, needed)", "choice(axis, needed + 40)"),
        ),
        Term("growth of the errors with the index", " + rows @ bound.reach", "", "test_tiles_far_from_zero"),
    ],
    "quadrature/resolution/rules.py": [
        Term(
            "errors on the first monomials",
            "sum(errors, rest)",
            "rest",
            "test_the_error_of_a_rule_for_a_logarithm",
        ),
        Term(
            "errors on the later monomials",
            "sum(errors, rest)",
            "sum(errors)",
            "test_the_error_of_a_rule_for_a_logarithm",
        ),
    ],
    "quadrature/resolution/walls.py": [
        Term("residual of a tube's line", "3 * sizes[0] / slope", "0", "test_the_tube_around_a_branch"),
        Term(
            "radius of a tube's height",
            " + 2 * height.rad()",
            "",
            "test_the_tube_around_a_branch_holds_the_given_height",
        ),
        Term(
            "residual of a height",
            "w + arb(0, (curve(w) / least_slope).abs_upper())",
            "w",
            "test_the_height_of_a_wall",
        ),
        Term(
            "whole tube as a height",
            "centre + arb(0, radius)",
            "centre",
            "test_the_height_of_a_wall_where_newton_strays",
        ),
    ],
    "quadrature/resolution/tiles.py": [
        Term("change of the width", "norm_of(gap.coeffs()[1:])", "0", "test_the_bound_on_a_tile"),
        Term("near tube in the width", " + near.radius + ", " + ", "test_the_bound_on_a_tile"),
        Term("far tube in the width", " + far.radius)", ")", "test_the_bound_on_a_tile"),
        Term("near tube in a factor", "(1 - s.centre) * near.radius", "0", "test_the_bound_on_a_tile"),
        Term("far tube in a factor", "s.centre * far.radius", "0", "test_the_bound_on_a_tile"),
        Term(
            "change of a factor along the walls",
            "norm_of(rows[0].coeffs()[1:])",
            "0",
            "test_the_bound_on_a_tile",
        ),
        Term(
            "change of a factor between the walls", "slope * moves[1]", "arb(0)", "test_the_bound_on_a_tile"
        ),
        Term(
            "division by a wall in a tube",
            "moves[0] + error",
            "moves[0]",
            "test_the_bound_on_a_tile_beside_its_own_curve",
        ),
    ],
    "quadrature/resolution/terms.py": [
        Term("radius of a reciprocal", "(radius / gap).abs_upper()", "0", "test_the_terms_on_a_square"),
        Term("range of an outer function", "outer.tail_from(1)", "0", "test_the_terms_on_a_square"),
        Term(
            "term with a positive power", "disc(0, term.model.norm)", "disc(0)", "test_the_terms_on_a_square"
        ),
        Term(
            "wave at infinity",
            "disc(0, 1), is_rough=True)]",
            "disc(0), is_rough=True)]",
            "test_the_terms_on_a_square",
        ),
        Term(
            "special function at infinity", "disc(0, growth.factor)", "disc(0)", "test_the_terms_on_a_square"
        ),
        Term(
            "exponential at infinity",
            "disc(0, 1), is_rough=True, decay",
            "disc(0), is_rough=True, decay",
            "test_the_terms_on_a_square",
        ),
        Term("size of a steep exponential", "real.exp() + centre", "centre", "test_the_terms_on_a_square"),
        Term(
            "centre of a steep exponential",
            "real.exp() + centre",
            covered_by=(
                "it would take a negative value of almost the full size, but the bound on the real part is "
                "near the truth only where the argument is real"
            ),
        ),
    ],
    "measures/densities/taylor.py": [
        Term(
            "Lagrange's remainder",
            "unit, lagrange,",
            "unit, arb(0),",
            "test_the_taylor_polynomial_at_the_end_of_its_range",
        ),
        Term(
            "the derivative in the remainder",
            "(order + 1) * reach.exp()",
            "(order + 1)",
            "test_the_taylor_polynomial_at_the_end_of_its_range",
        ),
    ],
    "measures/densities/chebyshev.py": [
        Term(
            "interpolation",
            "error = 8 * arb(2)",
            "error = 0 * arb(2)",
            "test_a_chebyshev_interpolant",
            lowering=("max(math.ceil(needed(best)), 1)", "1"),
        ),
        Term(
            "the power that makes it monic",
            "(arb(rho) - 1) + unit",
            "(arb(rho) - 1)",
            "test_a_chebyshev_interpolant",
            lowering=("self._height - bits - math.log2(count) - 1", "self._height + 9"),
        ),
        Term(
            "rounding of the coefficients",
            "error += abs(exact - rounded * unit)",
            "pass",
            "test_a_chebyshev_interpolant",
            lowering=("self._height - bits - math.log2(count) - 1", "self._height - 1"),
        ),
        Term(
            "size of the interpolant", "size += abs(rounded * unit)", "pass", "test_a_chebyshev_interpolant"
        ),
    ],
    "measures/horner.py": [
        Term(
            "whole error",
            "table.widen(_absolute",
            "table.widen(-1000 + _absolute",
            "test_two_factors_with_errors",
        ),
        Term("error of the earlier factors", "error * part.size +", "", "test_two_factors_with_errors"),
        Term("error of a factor", "+ size * part.error", "", "test_two_factors_with_errors"),
        Term(
            "size of the polynomial",
            "* absolute_size(self._polynomial, self._box)",
            "",
            "test_two_factors_with_errors",
        ),
        Term(
            "extents for odd powers",
            "even + (rows % 2)",
            "even + 0 * (rows % 2)",
            "test_two_factors_with_errors",
        ),
    ],
    "measures/methods/splitting/paths.py": [
        Term(
            "rest of the series",
            "arb(0, _dot(row, seeds).abs_upper())",
            "0",
            "test_a_far_moment_by_splitting_with_a_short_series",
        ),
    ],
    "measures/methods/rounded.py": [
        Term(
            "rounding of the coefficients",
            "table.widen(_changes",
            "table.widen(-1000 + _changes",
            "test_a_half_plane_with_a_rounded_slope",
            lowering=("lattice.accurate(estimate, request.bits, 16 + 2 * lattice.degree)", "estimate(4)"),
        ),
    ],
    "measures/methods/ellipsoids/contour.py": [
        Term("whole error", "sums.widen(growth", "sums.widen(-1000 + growth", "test_a_gaussian_on_a_disc"),
        Term(
            "growth of the error with the index",
            "growth + log2_size(error)",
            "0 * growth + log2_size(error)",
            "test_a_gaussian_on_a_disc",
        ),
        Term(
            "trapezoid rule",
            "edges / (pi**2 / 4 / step).expm1()",
            "0",
            "test_a_gaussian_on_a_disc",
            lowering=("step = (pi**2 / 4", "step = (pi**2"),
        ),
        Term(
            "right edge of the strip",
            "integrand(right) * abs(right)",
            "0",
            "test_a_gaussian_on_a_disc",
            lowering=("step = (pi**2 / 4", "step = (pi**2"),
        ),
        Term(
            "left edge of the strip",
            "top * width * (1 + 1 / gain)",
            covered_by=(
                "the integrand is higher on the right edge, and no case is known in which the bound for that "
                "edge is not enough for both"
            ),
        ),
        Term(
            "ends of the contour",
            "+ ends * (",
            "+ 0 * (",
            "test_a_gaussian_on_a_disc",
            lowering=("/ step).ceil()) + 1", "/ step).ceil()) // 2"),
        ),
    ],
    "measures/methods/gaussian_faces/masses.py": [
        Term(
            "whole error",
            "arb(0, errors[face].abs_upper())",
            "0",
            "test_the_normal_probability_of_an_interval",
        ),
        Term(
            "far face",
            "arb(int(limit is None))",
            "arb(0)",
            "test_the_normal_probability_of_an_interval",
            lowering=("[each.face] + 4)", "[each.face] + 40)"),
        ),
        Term(
            "error of a facet",
            "errors[term.facet] *",
            "0 *",
            "test_the_normal_probability_of_an_interval",
            lowering=("[each.face] + 4)", "[each.face] + 40)"),
        ),
        Term(
            "facet that never counts",
            "(-term.decay * self._start).exp() / 2",
            "0",
            "test_the_normal_probability_of_an_interval",
        ),
        Term(
            "facet before it counts",
            "(-term.decay * upper * upper).exp() / 2",
            "0",
            "test_the_normal_probability_of_an_interval",
            lowering=("[face] + 6)", "[face] + 40)"),
        ),
        Term(
            "rest of a series",
            "2 * remainder",
            "0",
            "test_the_normal_probability_of_an_interval",
            lowering=("[face] + 6)", "[face] - 8)"),
        ),
        Term(
            "size of a facet's series",
            "middle + slope",
            "slope",
            "test_the_normal_probability_of_an_interval",
            lowering=("[face] + 6)", "[face] - 8)"),
        ),
    ],
    "measures/methods/slices/slabs.py": [
        Term("late integrals", "found.widen(np.tile(", "(np.tile(", "test_slabs_with_few_terms"),
    ],
    "measures/methods/slices/stack.py": [
        Term("tilt", "arb(0, 1) * tilt", "arb(0)", "test_slabs_with_a_coarse_tilt"),
    ],
    "measures/methods/slices/system.py": [
        Term(
            "size of the slices", "sum(tops) / least", "0 / least", "test_the_bound_on_the_slices_of_a_slab"
        ),
    ],
    "measures/uses/three_term.py": [
        Term(
            "drift of an alpha",
            "arb(0, (2 * k + 1) * self.drift)",
            "0",
            "test_a_recurrence_from_slightly_other_moments",
        ),
        Term(
            "stretch of a beta",
            "arb(1, self.stretch)",
            "arb(1)",
            "test_a_recurrence_from_slightly_other_moments",
        ),
        Term("drift from the matrix of x", "(push + ", "(", "test_a_recurrence_from_slightly_other_moments"),
        Term(
            "drift from the Gram matrix",
            " + stretch * reach",
            "",
            "test_a_recurrence_from_slightly_other_moments",
        ),
    ],
    "measures/uses/gauss.py": [
        Term(
            "pull of the other roots",
            "arb(0, (probe.value / gap).abs_upper())",
            "arb(0)",
            "test_gauss_rules_from_rough_nodes",
        ),
        Term("pull on the cofactor", " + self._count * pull", "", "test_gauss_rules_from_rough_nodes"),
        Term(
            "pull on the residue",
            "(probe.before + pull)",
            "probe.before",
            "test_gauss_rules_from_rough_nodes",
        ),
        Term(
            "slope at the root",
            " * self._spread(offset, gap)",
            covered_by=(
                "the radius of the cofactor enters a weight three times, and the change of the slope is at "
                "most twice that radius"
            ),
        ),
        Term("drift of a node", "node + arb(0, drift)", "node", "test_gauss_rules_whose_nodes_drift"),
        Term(
            "own term of a drifting kernel",
            "arb(1, (self._count",
            "arb(1, (0",
            "test_gauss_rules_whose_nodes_drift",
        ),
        Term(
            "other terms of a drifting kernel",
            "arb(1, (ratio * ratio / residue).abs_upper())",
            "1",
            "test_gauss_rules_whose_nodes_drift",
        ),
        Term(
            "stretch of a weight",
            "arb(1, self._nearby.stretch)",
            "1",
            "test_gauss_weights_of_a_heavier_measure",
        ),
    ],
    "measures/uses/gram.py": [
        Term(
            "stretch from the Gram matrix",
            "stretch += self",
            "stretch += 0 * self",
            "test_how_far_a_basis_is_from_orthonormal",
        ),
        Term(
            "stretch from the recurrence",
            "nearby.stretch",
            "arb(0)",
            "test_how_far_a_basis_is_from_orthonormal",
        ),
    ],
    "measures/uses/orthogonal.py": [
        Term(
            "stretch of the coefficients",
            "arb(0, 2 * basis.stretch)",
            "arb(0)",
            "test_the_coefficients_of_orthonormal_polynomials",
        ),
    ],
    "measures/uses/cubature.py": [
        Term(
            "residual of a rule",
            "abs(a - b) <=",
            "0 <=",
            "test_a_cubature_rule_that_is_slightly_off_is_refused",
        ),
    ],
}

TERMS = [term._replace(file=file) for file, terms in _BY_FILE.items() for term in terms]
