/* Finite balls as text and back. docs/files.md specifies both forms. No result depends on a context. */
#ifndef HOLOREC_TEXT_H
#define HOLOREC_TEXT_H

#include "flint_api.h"

/* The bytes that either writer needs, with the zero at the end. */
size_t text_room(const arb_struct *ball, slong digits);

/* The midpoint, a space and the radius as hexadecimal floats, without loss. Returns the end. */
char *text_write_exact(char *text, const arb_struct *ball);

/* A decimal value, a comma and a decimal radius that enclose the ball. An exact ball gets at least `digits`.
 *
 * The radius is 0.100 to 0.999 units of the value's last digit. So the value is right even without the
 * radius, and one that has lost digits in a spreadsheet shows by a radius that is too small. Returns the end. */
char *text_write_decimal(char *text, const arb_struct *ball, slong digits);

/* The readers return whether the text has their form. They overwrite it; a zero byte stands at `end`. */

/* The inverse of text_write_exact. A radius that does not fit Arb's 30 bits is rounded up. */
int text_read_exact(arb_struct *ball, char *text, const char *end);

/* mantissa * 10^exponent, from digits on both sides of a point and at most a short exponent. */
int text_read_decimal(fmpz *mantissa, slong *exponent, char *text, const char *end);

#endif
