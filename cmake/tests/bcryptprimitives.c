/* Stands in for Windows' bcryptprimitives.dll under Wine 8, which lacks it. Rust takes its random bytes from there. */
#include <stddef.h>

/* This is the name under which advapi32.dll exports RtlGenRandom. */
unsigned char SystemFunction036(void *buffer, unsigned long size);

int ProcessPrng(unsigned char *buffer, size_t size) { return SystemFunction036(buffer, (unsigned long)size); }
