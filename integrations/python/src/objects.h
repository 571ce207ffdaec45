/* Python objects as keys. All of it needs the GIL. */
#ifndef LINEBLOOM_PYTHON_OBJECTS_H
#define LINEBLOOM_PYTHON_OBJECTS_H

#include "reader.h"

/* Finds linebloom._keys.plain_key, which knows the types of other packages. */
bool import_key_types(void);

typedef enum key_outcome { KEY_FAILED, KEY_HASHED, KEY_EMPTY, KEY_NULL } key_outcome;

/* KEY_EMPTY is for text that has no key in its form, or a tuple with a null. After KEY_FAILED, the
 * context has the error. */
key_outcome hash_object(key_context *context, PyObject *key, uint64_t *hash);

reader *open_list(key_context *context, bool is_part, PyObject *list);

#endif
