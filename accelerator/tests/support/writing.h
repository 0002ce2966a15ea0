/* Writes a generated picture with libjpeg, in one of the ways that programs do. */
#pragma once

#include "../../src/base/buffer.h"
#include "witness.h"

enum script { ONE_SCAN, SEPARATE_SCANS, USUAL_PROGRESSION, RANDOM_PROGRESSION, UNFINISHED_PROGRESSION, SCRIPTS };
enum tables { STANDARD_TABLES, OPTIMAL_TABLES, INCOMPLETE_TABLES, TABLE_KINDS };
enum input { FROM_PIXELS, FROM_RAW_DATA, FROM_COEFFICIENTS, FROM_WILD_COEFFICIENTS };

/* Only the size, the colour space and the quality are required. */
struct writing {
    JDIMENSION width, height;
    J_COLOR_SPACE color;
    int quality;
    uint64_t seed;
    /* Otherwise the sampling factors and the tables' slots are libjpeg's defaults. */
    bool has_random_sampling, has_tall_mcus, has_random_slots;
    enum script script;
    enum tables tables;
    enum input input;
    J_DCT_METHOD dct;
    unsigned restart_interval;
    int restart_rows;
    bool is_arithmetic, monitors, aborts_first, has_front_manager;
    /* The destination's. A suspending one is made large enough for any MCU. */
    size_t buffer_size;
    bool suspends;
    long max_memory;
};

/* Appends to `file`. */
void write_file(const struct writing *writing, bool accelerated, struct witness *witness, struct buffer *file);
