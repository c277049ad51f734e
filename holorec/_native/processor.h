/* Which vector instructions to use. No result depends on the choice. */
#ifndef HOLOREC_PROCESSOR_H
#define HOLOREC_PROCESSOR_H

typedef enum { VECTORS_NONE, VECTORS_AVX2, VECTORS_AVX512 } vector_level;

/* The widest that this processor has, chosen once. HOLOREC_PORTABLE=1 and HOLOREC_NO_AVX512=1 narrow the choice. */
vector_level processor_vectors(void);

#endif
