/* The loops on counts for AVX2 where PDEP is microcode, as on AMD before Zen 3. */
#include "counts_avx2.h"

#include "counts_nibbles.h"

const count_loops linebloom_counts_avx2 = {raise_rounds, lower_rounds};
