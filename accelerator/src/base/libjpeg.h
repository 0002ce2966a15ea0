/* libjpeg-turbo's public header, in one of its ABIs, and the parts of its modules that are alike in every series.
 *
 * The files in abi/ are compiled once for each ABI, which LIBJPEG_ABI then names. The others use only the fields that
 * come before the first difference. layout.h has what differs between the series. */
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>
#include <stdio.h>

#include <jconfig.h>
#ifdef LIBJPEG_ABI
#undef JPEG_LIB_VERSION
#define JPEG_LIB_VERSION LIBJPEG_ABI
#endif
#define JCONFIG_INCLUDED
#include <jpeglib.h>

#include <jerror.h>

#define QUOTED(text) #text
#define QUOTED_VALUE(macro) QUOTED(macro)
/* Follows the declaration of everything in abi/ that is not static, and gives each ABI's copy a symbol of its own. */
#define PER_ABI(name) __asm__(#name "_" QUOTED_VALUE(JPEG_LIB_VERSION))

/* The side of the square of pixels that a block of the component is decoded to. */
#if JPEG_LIB_VERSION >= 70
#define SCALED_BLOCK_SIZE(component) ((component)->DCT_h_scaled_size)
#else
#define SCALED_BLOCK_SIZE(component) ((component)->DCT_scaled_size)
#endif

#define MIN(a, b) ((a) < (b) ? (a) : (b))
#define MAX(a, b) ((a) > (b) ? (a) : (b))

_Static_assert(sizeof(JBLOCK) == 64 * sizeof(int16_t), "both libraries lay a block out alike");

/* libjpeg's vector code needs blocks on multiples of 32 bytes; a cache line suits jpeghuff too. */
enum { BLOCK_ALIGNMENT = 64 };

/* Values of global_state. */
enum { CSTATE_START = 100, CSTATE_WRCOEFS = 103, DSTATE_START = 200, DSTATE_READY = 202, DSTATE_RDCOEFS = 209 };

/* The mode of an encoder's pass that reads the coefficient arrays. */
enum { JBUF_CRANK_DEST = 2 };

/* Each of these is only the start of libjpeg's struct, up to the last field that the accelerator uses. */

struct jpeg_input_controller {
    int (*consume_input)(j_decompress_ptr cinfo);
    void (*unused[2])(void);
    void (*finish_input_pass)(j_decompress_ptr cinfo);
    boolean has_multiple_scans;
};

struct jpeg_marker_reader {
    void (*unused[2])(void);
    boolean (*read_restart_marker)(j_decompress_ptr cinfo);
    boolean unused_flags[2];
    int next_restart_num;
    unsigned discarded_bytes;
};

struct jpeg_entropy_decoder {
    void (*unused)(void);
    boolean (*decode_mcu)(j_decompress_ptr cinfo, JBLOCKROW *blocks);
};

struct jpeg_d_coef_controller {
    void (*unused)(void);
    int (*consume_data)(j_decompress_ptr cinfo);
    void (*start_output_pass)(j_decompress_ptr cinfo);
    int (*decompress_data)(j_decompress_ptr cinfo, JSAMPIMAGE samples);
};

typedef void (*inverse_dct_method)(j_decompress_ptr cinfo, jpeg_component_info *component, JCOEFPTR block,
                                   JSAMPARRAY rows, JDIMENSION column);

struct jpeg_inverse_dct {
    void (*unused)(void);
    inverse_dct_method inverse_DCT[MAX_COMPONENTS];
};

struct jpeg_entropy_encoder {
    void (*start_pass)(j_compress_ptr cinfo, boolean counts);
    boolean (*encode_mcu)(j_compress_ptr cinfo, JBLOCKROW *blocks);
};

struct jpeg_c_coef_controller {
    void (*start_pass)(j_compress_ptr cinfo, int mode);
    boolean (*compress_data)(j_compress_ptr cinfo, JSAMPIMAGE samples);
};
