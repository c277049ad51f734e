#include "processor.h"

#ifdef __x86_64__
#include <pthread.h>
#include <stdlib.h>
#include <string.h>

static pthread_once_t choice_made = PTHREAD_ONCE_INIT;
static vector_level chosen = VECTORS_NONE;

static int is_set(const char *variable)
{
    const char *value = getenv(variable);
    return value && strcmp(value, "1") == 0;
}

static void choose(void)
{
    if (!is_set("HOLOREC_PORTABLE") && __builtin_cpu_supports("avx2"))
        chosen = __builtin_cpu_supports("avx512f") && !is_set("HOLOREC_NO_AVX512") ? VECTORS_AVX512 : VECTORS_AVX2;
}

vector_level processor_vectors(void)
{
    pthread_once(&choice_made, choose);
    return chosen;
}
#else
vector_level processor_vectors(void) { return VECTORS_NONE; }
#endif
