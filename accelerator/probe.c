/* CMake builds the accelerator if this compiles and links. */
#include "src/libjpeg.h"

#if LIBJPEG_TURBO_VERSION_NUMBER < 2001000 || LIBJPEG_TURBO_VERSION_NUMBER >= 4000000
#error "The accelerator relies on how libjpeg-turbo 2.1 and 3 work inside."
#endif

#ifdef JPEG_C_PARAM_SUPPORTED
#error "This is mozjpeg, whose encoder makes other passes."
#endif

int main(void) {
    struct jpeg_error_mgr errors;
    return !jpeg_std_error(&errors);
}
