#include "text.h"

#include <math.h>
#include <string.h>

enum {
    DOUBLE_DIGITS = 17,
    SPARE_DIGITS = 6,       /* beyond the last one that is written */
    MOST_PADDING = 10000,   /* zeros put after a short midpoint to reach the place of a much smaller radius */
    WORD_DIGITS = 15,       /* so many fit a small fmpz in either base */
    LONGEST_EXPONENT = 600, /* digits */
};

static slong digits_in(slong bits) { return (slong)ceil((double)bits * 0.30102999566398120); }

static slong wanted_digits(const arb_struct *ball, slong digits)
{
    slong wanted = larger(larger(digits, DOUBLE_DIGITS), digits_in(arb_bits(ball)));
    if (arb_is_exact(ball))
        return wanted;
    slong correct = digits_in(larger(arb_rel_accuracy_bits(ball), 0));
    return correct < wanted + MOST_PADDING ? correct : wanted + MOST_PADDING;
}

size_t text_room(const arb_struct *ball, slong digits)
{
    ulong exponents = fmpz_bits(&ball->mid.exponent) + fmpz_bits(&ball->rad.exponent);
    return (size_t)larger(wanted_digits(ball, digits), digits_in(arb_bits(ball))) + exponents + 128;
}

static char *write_integer(char *text, const fmpz *value, int base)
{
    return text + strlen(fmpz_get_str(text, base, value));
}

static char *write_hexadecimal(char *text, const arf_struct *value)
{
    fmpz mantissa = 0, exponent = 0;
    arf_get_fmpz_2exp(&mantissa, &exponent, value);
    fmpz_abs(&mantissa, &mantissa);
    text = write_integer(stpcpy(text, arf_is_negative(value) ? "-0x" : "0x"), &mantissa, 16);
    text = write_integer(stpcpy(text, "p"), &exponent, 10);
    fmpz_clear(&mantissa);
    fmpz_clear(&exponent);
    return text;
}

char *text_write_exact(char *text, const arb_struct *ball)
{
    arb_struct radius = {0};
    arb_get_rad_arb(&radius, ball);
    text = write_hexadecimal(stpcpy(write_hexadecimal(text, &ball->mid), " "), &radius.mid);
    arb_clear(&radius);
    return text;
}

/* mantissa * 10^exponent, which is not negative. With `may_be_plain`, as 0.0123 where that is short. */
static char *write_decimal(char *text, const fmpz *mantissa, const fmpz *exponent, int may_be_plain)
{
    char *end = write_integer(text, mantissa, 10);
    slong count = end - text, whole = 1; /* the digits, and those of them before the point */
    int is_plain = may_be_plain && *mantissa != 0 && fmpz_is_small(*exponent) && *exponent < 0 &&
                   count + *exponent > -4 && count + *exponent <= 6;
    if (is_plain && (whole = count + *exponent) < 1) {
        memmove(text + 1 - whole, text, (size_t)count);
        memset(text, '0', (size_t)(1 - whole));
        end += 1 - whole;
        whole = 1;
    }
    if (text + whole < end) {
        memmove(text + whole + 1, text + whole, (size_t)(end - text - whole));
        text[whole] = '.';
        end++;
    }
    if (is_plain)
        return end;
    fmpz power = 0;
    fmpz_add_ui(&power, exponent, (ulong)count - 1);
    end = stpcpy(end, fmpz_sgn(&power) < 0 ? "e-" : "e+");
    fmpz_abs(&power, &power);
    end = write_integer(stpcpy(end, fmpz_is_small(power) && power < 10 ? "0" : ""), &power, 10);
    fmpz_clear(&power);
    return end;
}

char *text_write_decimal(char *text, const arb_struct *ball, slong digits)
{
    if (arb_is_zero(ball))
        return stpcpy(text, "0,0");
    fmpz midpoint = 0, radius = 0, exponent = 0, unit = 1, rounded = 0, thousandths = 1000;
    slong count = wanted_digits(ball, digits) + SPARE_DIGITS;
    arb_get_fmpz_mid_rad_10exp(&midpoint, &radius, &exponent, ball, count);
    /* Digits are dropped until the radius, with what rounding adds to it, is below one unit. */
    while (thousandths >= 1000) {
        fmpz_mul_ui(&unit, &unit, 10);
        fmpz_add_ui(&exponent, &exponent, 1);
        if (fmpz_cmp(&unit, &radius) <= 0)
            continue;
        fmpz_ndiv_qr(&rounded, &thousandths, &midpoint, &unit);
        fmpz_abs(&thousandths, &thousandths);
        fmpz_add(&thousandths, &thousandths, &radius);
        fmpz_mul_ui(&thousandths, &thousandths, 1000);
        fmpz_cdiv_q(&thousandths, &thousandths, &unit); /* at most 1500, and so a small fmpz */
    }
    text = stpcpy(text, fmpz_sgn(&rounded) < 0 ? "-" : "");
    fmpz_abs(&rounded, &rounded);
    text = stpcpy(write_decimal(text, &rounded, &exponent, 1), ",");
    thousandths = larger(thousandths, 100);
    fmpz_sub_ui(&exponent, &exponent, 3);
    text = write_decimal(text, &thousandths, &exponent, 0);
    fmpz *used[] = {&midpoint, &radius, &exponent, &unit, &rounded};
    for (size_t k = 0; k < sizeof used / sizeof *used; k++)
        fmpz_clear(used[k]);
    return text;
}

static size_t count_digits(const char *text, int base)
{
    const char *end = text;
    while ((*end >= '0' && *end <= '9') || (base == 16 && *end >= 'a' && *end <= 'f'))
        end++;
    return (size_t)(end - text);
}

/* Returns where the digits end, or NULL if there are none or more than `most`. */
static char *read_integer(fmpz *number, char *text, int base, size_t most)
{
    size_t count = count_digits(text, base);
    if (count == 0 || count > most)
        return NULL;
    if (count <= WORD_DIGITS) {
        ulong word = 0;
        for (size_t k = 0; k < count; k++)
            word = word * (ulong)base + (ulong)(text[k] <= '9' ? text[k] - '0' : text[k] - 'a' + 10);
        fmpz_set_ui(number, word);
    } else {
        char following = text[count];
        text[count] = 0;
        fmpz_set_str(number, text, base);
        text[count] = following;
    }
    return text + count;
}

static char *read_hexadecimal(fmpz *mantissa, fmpz *exponent, char *text)
{
    if (strncmp(text, "0x", 2) || !(text = read_integer(mantissa, text + 2, 16, SIZE_MAX)) || *text != 'p')
        return NULL;
    int is_negative = text[1] == '-';
    text = read_integer(exponent, text + 1 + is_negative, 10, LONGEST_EXPONENT);
    if (is_negative)
        fmpz_neg(exponent, exponent);
    return text;
}

int text_read_exact(arb_struct *ball, char *text, const char *end)
{
    fmpz mantissa = 0, exponent = 0;
    int is_negative = *text == '-';
    text = read_hexadecimal(&mantissa, &exponent, text + is_negative);
    if (is_negative)
        fmpz_neg(&mantissa, &mantissa);
    arf_set_fmpz_2exp(&ball->mid, &mantissa, &exponent);
    int is_sound = text && *text == ' ' && read_hexadecimal(&mantissa, &exponent, text + 1) == end;
    if (is_sound && mantissa != 0) {
        /* Arb adds a unit to some radii that fit exactly, but rounds one just below up to the one wanted. */
        fmpz_mul_2exp(&mantissa, &mantissa, 32);
        fmpz_sub_ui(&mantissa, &mantissa, 1);
        fmpz_sub_ui(&exponent, &exponent, 32);
        mag_set_fmpz_2exp_fmpz(&ball->rad, &mantissa, &exponent);
    }
    fmpz_clear(&mantissa);
    fmpz_clear(&exponent);
    return is_sound;
}

int text_read_decimal(fmpz *mantissa, slong *exponent, char *text, const char *end)
{
    int is_negative = *text == '-';
    text += is_negative;
    size_t whole = count_digits(text, 10);
    if (whole == 0 || text[whole] != '.' || count_digits(text + whole + 1, 10) == 0)
        return 0;
    memmove(text + 1, text, whole);
    char *rest = read_integer(mantissa, text + 1, 10, SIZE_MAX);
    if (is_negative)
        fmpz_neg(mantissa, mantissa);
    *exponent = text + whole + 1 - rest;
    if (rest[0] != 'e' || (rest[1] != '+' && rest[1] != '-'))
        return rest == end;
    fmpz power = 0;
    int is_sound = read_integer(&power, rest + 2, 10, WORD_DIGITS) == end;
    *exponent += rest[1] == '-' ? -power : power;
    return is_sound;
}
