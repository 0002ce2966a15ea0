/* Prints where libjpeg keeps what the accelerator uses: by libjpeg's jpegint.h if JPEG_INTERNALS is defined, and else
 * by the accelerator's own declarations and data. */
#include <stddef.h>
#include <stdio.h>

#ifdef JPEG_INTERNALS
#include <jpeglib.h>
#define EITHER(name, theirs, ours) printf("%s %zu\n", name, (size_t)(theirs))
#else
#include "../../src/base/layout.h"
#define EITHER(name, theirs, ours) printf("%s %zu\n", name, (size_t)(ours))
#endif

#define SAME(value) EITHER(#value, value, value)
#define FIXED(module, field) SAME(offsetof(struct module, field))
#define MOVING(module, field, ours) EITHER(#module "." #field, offsetof(struct module, field), ours)
#define CROP(field, ours) MOVING(jpeg_decomp_master, field, layout->first_iMCU_col + offsetof(struct crop, ours))

int main(void) {
#ifndef JPEG_INTERNALS
    const unsigned number = LIBJPEG_TURBO_VERSION_NUMBER;
    const struct layout *layout = layout_of(number / 1000000, number / 1000 % 1000, number % 1000);
    if (!layout) return 1;
#endif
    SAME(CSTATE_START), SAME(CSTATE_WRCOEFS), SAME(DSTATE_START), SAME(DSTATE_READY), SAME(DSTATE_RDCOEFS);
    SAME(JBUF_CRANK_DEST);
    FIXED(jpeg_input_controller, consume_input);
    FIXED(jpeg_input_controller, finish_input_pass);
    FIXED(jpeg_input_controller, has_multiple_scans);
    FIXED(jpeg_marker_reader, read_restart_marker);
    FIXED(jpeg_marker_reader, next_restart_num);
    FIXED(jpeg_marker_reader, discarded_bytes);
    FIXED(jpeg_entropy_decoder, decode_mcu);
    FIXED(jpeg_d_coef_controller, consume_data);
    FIXED(jpeg_d_coef_controller, start_output_pass);
    FIXED(jpeg_d_coef_controller, decompress_data);
    FIXED(jpeg_inverse_dct, inverse_DCT);
    FIXED(jpeg_entropy_encoder, start_pass);
    FIXED(jpeg_entropy_encoder, encode_mcu);
    FIXED(jpeg_c_coef_controller, start_pass);
    FIXED(jpeg_c_coef_controller, compress_data);

#if LIBJPEG_TURBO_VERSION_NUMBER >= 3000000
    MOVING(jpeg_decomp_master, lossless, layout->decoder_lossless);
    MOVING(jpeg_comp_master, lossless, layout->encoder_lossless);
#endif
    CROP(first_iMCU_col, first_mcu), CROP(last_iMCU_col, last_mcu);
    CROP(first_MCU_col, first_block), CROP(last_MCU_col, last_block);
    MOVING(jpeg_d_coef_controller, coef_arrays, layout->coef_arrays);
    MOVING(jpeg_entropy_decoder, insufficient_data, layout->insufficient_data);
    MOVING(jpeg_entropy_encoder, finish_pass, layout->finish_pass);
    EITHER("huffman_state", sizeof(struct jpeg_entropy_decoder),
           (const char *)huffman_state_in(stdout, layout) - (const char *)stdout);
    return 0;
}
