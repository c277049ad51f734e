/* The nodes and weights of Gauss-Legendre rules, as balls. */
#ifndef HOLOREC_LEGENDRE_H
#define HOLOREC_LEGENDRE_H

#include "control.h"
#include "flint_api.h"

/* The rule for the interval [0, 1], with descending nodes. An even `count` is many times quicker. */
status legendre_rule(arb_struct *nodes, arb_struct *weights, slong count, slong bits, control *watch);

#endif
