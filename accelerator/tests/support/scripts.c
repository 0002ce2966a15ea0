#include "scripts.h"

#include "check.h"

enum { MAX_BANDS = 3, HIGHEST_BIT = 2, MAX_SCANS = (HIGHEST_BIT + 1) * MAX_COMPS_IN_SCAN * (1 + MAX_BANDS) };

static void add_scan(j_compress_ptr cinfo, jpeg_scan_info scan) {
    ((jpeg_scan_info *)cinfo->scan_info)[cinfo->num_scans++] = scan;
}

/* Adds scans like `pattern` for all components, in random groups. */
static void add_groups(j_compress_ptr cinfo, jpeg_scan_info pattern, uint64_t *random) {
    for (int c = 0; c < cinfo->num_components;) {
        pattern.comps_in_scan = 0;
        do pattern.component_index[pattern.comps_in_scan++] = c++;
        while (c > 1 && c < cinfo->num_components && one_in(random, 2));
        add_scan(cinfo, pattern);
    }
}

static void add_bands(j_compress_ptr cinfo, jpeg_scan_info pattern, uint64_t *random) {
    pattern.Se = 0;
    for (int band = 1; pattern.Se < DCTSIZE2 - 1; band++) {
        pattern.Ss = pattern.Se + 1;
        bool is_last = band == MAX_BANDS || one_in(random, 2);
        pattern.Se = is_last ? DCTSIZE2 - 1 : pattern.Ss + (int)below(random, 20);
        add_scan(cinfo, pattern);
    }
}

void set_script(j_compress_ptr cinfo, enum script script, uint64_t *random) {
    if (script == USUAL_PROGRESSION) jpeg_simple_progression(cinfo);
    if (script == USUAL_PROGRESSION || script == ONE_SCAN) return;
    cinfo->scan_info =
        cinfo->mem->alloc_small((j_common_ptr)cinfo, JPOOL_PERMANENT, MAX_SCANS * sizeof(jpeg_scan_info));
    cinfo->num_scans = 0;
    if (script == SEPARATE_SCANS) {
        add_groups(cinfo, (jpeg_scan_info){.Se = DCTSIZE2 - 1}, random);
        return;
    }
    int first_bit = (int)below(random, HIGHEST_BIT + 1);
    for (int bit = first_bit; bit >= 0; bit--) {
        jpeg_scan_info pattern = {.comps_in_scan = 1, .Ah = bit == first_bit ? 0 : bit + 1, .Al = bit};
        add_groups(cinfo, pattern, random);
        for (int c = 0; c < cinfo->num_components; c++) {
            pattern.component_index[0] = c;
            add_bands(cinfo, pattern, random);
        }
    }
    if (script == UNFINISHED_PROGRESSION) cinfo->num_scans -= 1 + (int)below(random, (size_t)cinfo->num_components);
}
