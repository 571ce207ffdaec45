/* The Lua files of this folder. */
#ifndef LINEBLOOM_REDIS_SCRIPTS_H
#define LINEBLOOM_REDIS_SCRIPTS_H

typedef struct lua_script {
    const char *text;
    const char *sha1;
} lua_script;

extern const lua_script linebloom_redis_add_script;
extern const lua_script linebloom_redis_blank_script;
extern const lua_script linebloom_redis_head_script;
extern const lua_script linebloom_redis_touch_script;

#endif
