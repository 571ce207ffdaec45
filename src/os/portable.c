/* Any other Unix. Saving over a file there keeps neither its ACL nor its extended attributes. */
#include "unix.h"

const unix_system linebloom_unix_system = {0};
