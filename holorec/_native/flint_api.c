#include "flint_api.h"

#include <dlfcn.h>

#define FLINT_FUNCTION(result, name, parameters) result(*name) parameters;
#define GMP_FUNCTION FLINT_FUNCTION
#include "flint_functions.def"
#undef FLINT_FUNCTION
#undef GMP_FUNCTION

static const struct {
    const char *symbol; /* the name that the library exports */
    void *pointer;      /* the address of our function pointer */
} bindings[] = {
#define FLINT_FUNCTION(result, name, parameters) {#name, &name},
#define GMP_FUNCTION(result, name, parameters) {"__g" #name, &name},
#include "flint_functions.def"
};

const char *flint_api_load(const char *path)
{
    /* dlsym searches the handle's dependencies too, which is how FLINT and GMP are reached. */
    void *library = dlopen(path, RTLD_NOW | RTLD_LOCAL);
    if (!library)
        return path;
    for (size_t k = 0; k < sizeof bindings / sizeof *bindings; k++) {
        void *address = dlsym(library, bindings[k].symbol);
        if (!address)
            return bindings[k].symbol;
        *(void **)bindings[k].pointer = address;
    }
    return NULL;
}
