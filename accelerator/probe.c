/* CMake builds the accelerator if this compiles. Any libjpeg-turbo's jpeglib.h describes the three ABIs. */
#include "src/base/libjpeg.h"

#if LIBJPEG_TURBO_VERSION_NUMBER < 2001000
#error "This is not the header of libjpeg-turbo 2.1 or later."
#endif

int main(void) {
    struct jpeg_error_mgr errors;
    return !jpeg_std_error(&errors);
}
