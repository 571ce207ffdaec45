#include "fixtures.h"

#include <endian.h>
#include <ftw.h>
#include <limits.h>
#include <linux/filter.h>
#include <linux/seccomp.h>
#include <sched.h>
#include <signal.h>
#include <stdio.h>
#include <sys/mman.h>
#include <sys/mount.h>
#include <sys/prctl.h>
#include <sys/wait.h>

enum { EXIT_UNSUPPORTED = 77, CHILD_SECONDS = 300 };

static char scratch[PATH_MAX];
static size_t descriptors_at_start;

int enter_scratch(void **state) {
    (void)state;
    const char *parent = getenv("TMPDIR");
    (void)snprintf(scratch, sizeof scratch, "%s/linebloom-XXXXXX", parent ? parent : "/tmp");
    descriptors_at_start = count_entries("/proc/self/fd");
    return mkdtemp(scratch) ? chdir(scratch) : -1;
}

static int remove_entry(const char *path, const struct stat *about, int type, struct FTW *place) {
    (void)about, (void)type, (void)place;
    return remove(path);
}

int leave_scratch(void **state) {
    (void)state;
    if (chdir("/") != 0 || nftw(scratch, remove_entry, 8, FTW_DEPTH | FTW_PHYS) != 0) return -1;
    assert_int_equal(count_entries("/proc/self/fd"), descriptors_at_start);
    return 0;
}

const char *special_file(void) {
    assert_true(mkfifo("fifo", 0600) == 0 || errno == EEXIST);
    return "fifo";
}

pid_t start_child(void) {
    pid_t child = fork();
    assert_true(child >= 0);
    if (child == 0) {
        /* cmocka's handlers would carry on with the tests in the child. */
        const int faults[] = {SIGBUS, SIGSEGV, SIGILL, SIGFPE, SIGSYS};
        for (size_t i = 0; i < COUNT_OF(faults); i++) (void)signal(faults[i], SIG_DFL);
        prctl(PR_SET_PDEATHSIG, SIGKILL);
        alarm(CHILD_SECONDS);
    }
    return child;
}

void check_in_child(bool holds, const char *text, int line) {
    if (holds) return;
    (void)fprintf(stderr, "child, line %d: not true: %s (%s)\n", line, text, strerror(errno));
    _exit(1);
}

static int wait_for(pid_t child) {
    int status = 0;
    assert_int_equal(waitpid(child, &status, 0), child);
    return status;
}

void finish_child(pid_t child) {
    int status = wait_for(child);
    if (WIFEXITED(status) && WEXITSTATUS(status) == EXIT_UNSUPPORTED) skip();
    assert_int_equal(status, 0);
}

void kill_child(pid_t child) {
    assert_int_equal(kill(child, SIGKILL), 0);
    int status = wait_for(child);
    assert_true(WIFSIGNALED(status) && WTERMSIG(status) == SIGKILL);
}

void *shared_memory(size_t size) {
    void *memory = mmap(NULL, size, PROT_READ | PROT_WRITE, MAP_SHARED | MAP_ANONYMOUS, -1, 0);
    assert_true(memory != MAP_FAILED);
    return memory;
}

void fail_system_call(long number, uint32_t flags, int cause) {
    uint32_t third = offsetof(struct seccomp_data, args[2]) + (BYTE_ORDER == BIG_ENDIAN ? 4 : 0);
    struct sock_filter code[] = {
        BPF_STMT(BPF_LD | BPF_W | BPF_ABS, offsetof(struct seccomp_data, nr)),
        BPF_JUMP(BPF_JMP | BPF_JEQ | BPF_K, (uint32_t)number, 0, 3),
        BPF_STMT(BPF_LD | BPF_W | BPF_ABS, third),
        BPF_JUMP(BPF_JMP | BPF_JSET | BPF_K, flags, 0, flags != 0),
        BPF_STMT(BPF_RET | BPF_K, SECCOMP_RET_ERRNO | (uint32_t)cause),
        BPF_STMT(BPF_RET | BPF_K, SECCOMP_RET_ALLOW),
    };
    struct sock_fprog program = {COUNT_OF(code), code};
    if (prctl(PR_SET_NO_NEW_PRIVS, 1L, 0L, 0L, 0L) != 0 ||
        prctl(PR_SET_SECCOMP, (long)SECCOMP_MODE_FILTER, &program) != 0) {
        report_skip("seccomp");
        _exit(EXIT_UNSUPPORTED);
    }
}

void enter_small_disk(size_t size) {
    char options[32];
    (void)snprintf(options, sizeof options, "size=%zu", size);
    if (unshare(CLONE_NEWNS) != 0 || mount("none", "/", NULL, MS_REC | MS_PRIVATE, NULL) != 0 ||
        mount("tmpfs", scratch, "tmpfs", 0, options) != 0 || chdir(scratch) != 0) {
        report_skip("mounts");
        _exit(EXIT_UNSUPPORTED);
    }
}
