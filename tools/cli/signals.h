/* Signals become orderly stops, so that a filter keeps what has been printed or added. */
#ifndef CLI_SIGNALS_H
#define CLI_SIGNALS_H

#include <stdbool.h>

/* Makes a closed pipe or a file size limit an error from `write`, and a bus error a message. */
void signals_start(void);

/* From now on SIGINT, SIGTERM and SIGHUP only request a stop, and interrupt calls that wait. */
void signals_defer(void);
bool stop_requested(void);

/* After EPIPE. True if that is to end the command quietly, as it would any other. */
bool stop_for_closed_pipe(void);

/* Dies by the signal that requested a stop, if one did. */
void signals_finish(void);

#endif
