/* The false-positive rate of one block, and its inverse. `load` is the mean count of keys in a
 * block, and `probes`, from 1 to 16, the bits that each of them sets there. */
#ifndef LINEBLOOM_MODEL_H
#define LINEBLOOM_MODEL_H

/* In place of `probes`: the model of a half block, with `load` the mean count of keys in a half. */
enum { HALF_BLOCK_MODEL = 17 };

double linebloom_block_rate(double load, unsigned probes);

/* The highest load that meets the rate. */
double linebloom_block_load(double rate, unsigned probes);

#endif
