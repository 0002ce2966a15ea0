/* host FILE MODULE...: loads each module late and privately, as Python does, has it recode the file, and unloads it
 * unless KEEPS_MODULES is set. It first loads GLOBAL_LIBRARY, if that is set, for all modules to see. */
#include <dlfcn.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>

int main(int argc, char **argv) {
    if (getenv("GLOBAL_LIBRARY") && !dlopen(getenv("GLOBAL_LIBRARY"), RTLD_NOW | RTLD_GLOBAL)) return 1;
    for (int i = 2; i < argc; i++) {
        void *module = dlopen(argv[i], RTLD_LAZY | RTLD_LOCAL);
        if (!module) return fprintf(stderr, "%s\n", dlerror()), 1;
        int (*recode)(const char *) = (int (*)(const char *))(uintptr_t)dlsym(module, "recode");
        if (recode(argv[1]) != 0 || dlerror() || (!getenv("KEEPS_MODULES") && dlclose(module) != 0)) return 1;
    }
    return 0;
}
