/* host FILE MODULE...: loads each module late and privately, as Python does, has it recode the file, and unloads it. */
#include <dlfcn.h>
#include <stdint.h>
#include <stdio.h>

int main(int argc, char **argv) {
    for (int i = 2; i < argc; i++) {
        void *module = dlopen(argv[i], RTLD_NOW | RTLD_LOCAL);
        if (!module) return fprintf(stderr, "%s\n", dlerror()), 1;
        int (*recode)(const char *) = (int (*)(const char *))(uintptr_t)dlsym(module, "recode");
        if (recode(argv[1]) != 0 || dlerror() || dlclose(module) != 0) return 1;
    }
    return 0;
}
