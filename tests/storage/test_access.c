/* Who may use a file after it has been saved over: never anyone who could not before. */
#include <endian.h>
#include <grp.h>
#include <sys/xattr.h>

#include "fixtures.h"

enum { USER = 1234, STRANGER = 4321, GROUP = 5678 };
static const char ACL[] = "system.posix_acl_access";

/* As the kernel stores one. */
typedef struct acl {
    uint32_t version;
    struct acl_entry {
        uint16_t tag, rights;
        uint32_t id;
    } entries[5];
} acl;

static struct acl_entry entry(uint16_t tag, uint16_t rights, uint32_t id) {
    return (struct acl_entry){htole16(tag), htole16(rights), htole32(id)};
}

/* The owner and one stranger may write, and the group may read. `ls` shows that as 0660. */
static acl set_acl(const char *path, const char *name) {
    enum { OWNER = 1, A_USER = 2, ITS_GROUP = 4, MASK = 16, OTHERS = 32 };
    acl made = {htole32(2),
                {entry(OWNER, 6, ~0U), entry(A_USER, 6, STRANGER), entry(ITS_GROUP, 4, ~0U),
                 entry(MASK, 6, ~0U), entry(OTHERS, 0, ~0U)}};
    if (setxattr(path, name, &made, sizeof made, 0) != 0) skip_without("attributes");
    return made;
}

static unsigned mode_of(const char *path) {
    struct stat about;
    assert_int_equal(stat(path, &about), 0);
    return about.st_mode & 07777;
}

static void an_acl_and_attributes_are_kept(void **state) {
    (void)state;
    save_filled("f", 10);
    acl given = set_acl("f", ACL), kept;
    if (setxattr("f", "user.source", "crawl", 5, 0) != 0) skip_without("attributes");
    save_filled("f", 20);

    char value[8];
    assert_int_equal(getxattr("f", "user.source", value, sizeof value), 5);
    assert_memory_equal(value, "crawl", 5);
    assert_int_equal(getxattr("f", ACL, &kept, sizeof kept), sizeof kept);
    assert_memory_equal(&kept, &given, sizeof kept);
    assert_int_equal(mode_of("f"), 0660);
}

static void a_folders_acl_goes_only_to_new_files(void **state) {
    (void)state;
    save_filled("old", 10);
    assert_int_equal(chmod("old", 0640), 0);
    set_acl(".", "system.posix_acl_default");
    save_filled("old", 20);
    save_filled("new", 20);
    assert_true(getxattr("old", ACL, NULL, 0) < 0 && errno == ENODATA);
    assert_int_equal(mode_of("old"), 0640);
    assert_int_equal(getxattr("new", ACL, NULL, 0), sizeof(acl));
}

static void as_a_user(void (*act)(void)) {
    if (geteuid() != 0) skip_without("root");
    assert_int_equal(chmod(".", 0777), 0);
    pid_t child = start_child();
    if (child == 0) {
        child_require(setgroups(0, NULL) == 0 && setgid(USER) == 0 && setuid(USER) == 0);
        act();
        _exit(0);
    }
    finish_child(child);
}

static void save_again(void) {
    child_require(bloom_save_file(filled_filter(20), "f", BLOOM_SAVE_REPLACE) == BLOOM_OK);
}

static void a_group_that_cannot_be_kept_passes_on_no_rights(void **state) {
    (void)state;
    save_filled("f", 10);
    if (chown("f", USER, GROUP) != 0) skip_without("root");
    assert_int_equal(chmod("f", 0664), 0);
    as_a_user(save_again);
    assert_int_equal(mode_of("f"), 0644);
}

static void create_under_a_strict_umask(void) {
    bloom_filter *writer;
    bloom_options options = {.struct_size = sizeof options, .capacity = 100};
    umask(0222);
    child_require(bloom_create_file(&writer, "f", &options) == BLOOM_OK);
    add_range(writer, 0, 100);
    child_require(bloom_close(writer) == BLOOM_OK);
}

static void the_umask_may_shut_out_the_owner(void **state) {
    (void)state;
    as_a_user(create_under_a_strict_umask);
    assert_int_equal(mode_of("f"), 0444);
    assert_ok(bloom_verify_file("f"));
    assert_true(file_has_range("f", 0, 100));
}

int main(void) {
    const struct CMUnitTest tests[] = {
        scratch_test(an_acl_and_attributes_are_kept),
        scratch_test(a_folders_acl_goes_only_to_new_files),
        scratch_test(a_group_that_cannot_be_kept_passes_on_no_rights),
        scratch_test(the_umask_may_shut_out_the_owner),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
