#include "tls.h"

#include <arpa/inet.h>
#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <netinet/in.h>
#include <openssl/err.h>
#include <openssl/ssl.h>
#include <openssl/x509v3.h>
#include <poll.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/socket.h>
#include <sys/stat.h>
#include <unistd.h>

#include "error.h"

enum { ROOTS_FILE, CERTIFICATE_FILE, KEY_FILE, TLS_FILES };

struct tls_context {
    const client_config *config;
    char *paths[TLS_FILES]; /* absolute, or NULL */
    uint64_t files_hash;    /* when the settings were made */
    SSL_CTX *settings;
    BIO_METHOD *over_socket; /* OpenSSL's own way to a socket would raise SIGPIPE */
};

/* ---- Setting up ---- */

static int write_for_openssl(BIO *link, const char *bytes, int size) {
    ssize_t moved = linebloom_redis_write_socket(BIO_get_data(link), bytes, (size_t)size);
    BIO_clear_retry_flags(link);
    if (moved == 0) BIO_set_retry_write(link);
    return moved > 0 ? (int)moved : -1;
}

static int read_for_openssl(BIO *link, char *bytes, int size) {
    ssize_t moved = linebloom_redis_read_socket(BIO_get_data(link), bytes, (size_t)size);
    BIO_clear_retry_flags(link);
    if (moved == 0) BIO_set_retry_read(link);
    return moved > 0 ? (int)moved : -1;
}

static long control_for_openssl(BIO *link, int command, long number, void *pointer) {
    (void)link, (void)number, (void)pointer;
    return command == BIO_CTRL_FLUSH;
}

/* By default OpenSSL would ask on the terminal. */
static int give_no_passphrase(char *text, int size, int writing, void *was_asked) {
    (void)text, (void)size, (void)writing;
    if (was_asked != NULL) *(bool *)was_asked = true;
    return -1;
}

/* Also empties the thread's queue of errors, which the program's own TLS may rely on. */
static const char *take_reason(void) {
    const char *reason = ERR_reason_error_string(ERR_peek_error());
    ERR_clear_error();
    return reason != NULL ? reason : "an unknown error";
}

static bloom_status report_no_start(void) {
    return FAIL(BLOOM_ERROR_MEMORY, "OpenSSL could not start: %s", take_reason());
}

static bloom_status report_file(const char *option, const char *path, const char *wanted) {
    const char *reason = take_reason();
    if (access(path, R_OK) != 0) {
        return FAIL(BLOOM_ERROR_OPTIONS, "cannot read %s=%s: %s", option, path, strerror(errno));
    }
    return FAIL(BLOOM_ERROR_OPTIONS, "%s=%s must hold %s in PEM form: %s", option, path, wanted,
                reason);
}

static bloom_status load_roots(SSL_CTX *settings, const char *path) {
    if (path == NULL) {
        (void)SSL_CTX_set_default_verify_paths(settings);
        return BLOOM_OK;
    }
    struct stat facts;
    bool is_folder = stat(path, &facts) == 0 && S_ISDIR(facts.st_mode);
    if (SSL_CTX_load_verify_locations(settings, is_folder ? NULL : path, is_folder ? path : NULL)) {
        return BLOOM_OK;
    }
    return report_file("cacert", path, "certificates");
}

static bloom_status load_identity(SSL_CTX *settings, const char *certificate, const char *key) {
    if (SSL_CTX_use_certificate_chain_file(settings, certificate) != 1) {
        return report_file("cert", certificate, "a certificate");
    }
    bool is_locked = false;
    const char *path = key != NULL ? key : certificate;
    SSL_CTX_set_default_passwd_cb_userdata(settings, &is_locked);
    bool loaded = SSL_CTX_use_PrivateKey_file(settings, path, SSL_FILETYPE_PEM) == 1 &&
                  SSL_CTX_check_private_key(settings) == 1;
    SSL_CTX_set_default_passwd_cb_userdata(settings, NULL);
    if (loaded) return BLOOM_OK;
    return report_file(key != NULL ? "key" : "cert", path,
                       is_locked ? "a key without a passphrase" : "the certificate's private key");
}

/* The system's roots are slow to read, so they pass from `earlier` settings, if there are any. */
static bloom_status make_settings(SSL_CTX **made, const client_config *config, char *const *paths,
                                  const SSL_CTX *earlier) {
    SSL_CTX *settings = *made = SSL_CTX_new(TLS_client_method());
    if (settings == NULL) return report_no_start();
    if (SSL_CTX_get_min_proto_version(settings) < TLS1_2_VERSION) {
        SSL_CTX_set_min_proto_version(settings, TLS1_2_VERSION);
    }
    SSL_CTX_set_mode(settings, SSL_MODE_ENABLE_PARTIAL_WRITE | SSL_MODE_ACCEPT_MOVING_WRITE_BUFFER);
    SSL_CTX_set_read_ahead(settings, 1);
    SSL_CTX_set_default_passwd_cb(settings, give_no_passphrase);

    bloom_status status = BLOOM_OK;
    if (config->verify != VERIFY_NONE) {
        SSL_CTX_set_verify(settings, SSL_VERIFY_PEER, NULL);
        /* What a service hands out as its authority may be an intermediate one. */
        X509_VERIFY_PARAM_set_flags(SSL_CTX_get0_param(settings), X509_V_FLAG_PARTIAL_CHAIN);
        if (earlier != NULL && paths[ROOTS_FILE] == NULL) {
            SSL_CTX_set1_cert_store(settings, SSL_CTX_get_cert_store(earlier));
        } else {
            status = load_roots(settings, paths[ROOTS_FILE]);
        }
    }
    if (status != BLOOM_OK || paths[CERTIFICATE_FILE] == NULL) return status;
    return load_identity(settings, paths[CERTIFICATE_FILE], paths[KEY_FILE]);
}

/* Not realpath, since a renewal often points a link at another file. NULL when out of memory. */
static char *make_absolute(const char *path) {
    char folder[PATH_MAX];
    if (*path == '/' || getcwd(folder, sizeof folder) == NULL) return strdup(path);
    size_t size = strlen(folder) + strlen(path) + 2;
    char *whole = malloc(size);
    if (whole != NULL) (void)snprintf(whole, size, "%s/%s", folder, path);
    return whole;
}

/* Of their contents, since times and sizes can stay the same. A pipe would be used up. */
static uint64_t hash_files(char *const *paths) {
    uint64_t hash = 0;
    for (int i = 0; i < TLS_FILES; i++) {
        struct stat facts;
        if (paths[i] == NULL || stat(paths[i], &facts) != 0 || !S_ISREG(facts.st_mode)) continue;
        int fd = open(paths[i], O_RDONLY | O_CLOEXEC);
        if (fd < 0) continue;
        char bytes[4096];
        for (ssize_t size; (size = read(fd, bytes, sizeof bytes)) > 0;) {
            bloom_hash_batch_fixed(hash, bytes, (size_t)size, 1, &hash);
        }
        OPENSSL_cleanse(bytes, sizeof bytes);
        (void)close(fd);
    }
    return hash;
}

bloom_status linebloom_redis_new_tls(tls_context **made, const client_config *config) {
    tls_context *context = *made = calloc(1, sizeof *context);
    if (context == NULL) return fail_plainly(BLOOM_ERROR_MEMORY);
    context->config = config;
    context->over_socket = BIO_meth_new(BIO_TYPE_SOURCE_SINK, "linebloom");
    if (context->over_socket == NULL) return report_no_start();
    BIO_meth_set_write(context->over_socket, write_for_openssl);
    BIO_meth_set_read(context->over_socket, read_for_openssl);
    BIO_meth_set_ctrl(context->over_socket, control_for_openssl);

    char *given[TLS_FILES] = {[ROOTS_FILE] = config->options[CACERT_OPTION],
                              [CERTIFICATE_FILE] = config->options[CERT_OPTION],
                              [KEY_FILE] = config->options[KEY_OPTION]};
    for (int i = 0; i < TLS_FILES; i++) {
        if (given[i] == NULL) continue;
        context->paths[i] = make_absolute(given[i]);
        if (context->paths[i] == NULL) return fail_plainly(BLOOM_ERROR_MEMORY);
    }
    context->files_hash = hash_files(context->paths);
    return make_settings(&context->settings, config, given, NULL);
}

/* While the files are unusable, as halfway through a renewal, the old settings stay. Open sessions
 * hold on to theirs. */
static void reload_if_changed(tls_context *context) {
    uint64_t hash = hash_files(context->paths);
    if (hash == context->files_hash) return;
    kept_message earlier = keep_message();
    SSL_CTX *fresh = NULL;
    if (make_settings(&fresh, context->config, context->paths, context->settings) == BLOOM_OK) {
        SSL_CTX_free(context->settings);
        context->settings = fresh;
        context->files_hash = hash;
    } else {
        SSL_CTX_free(fresh);
    }
    restore_message(&earlier);
}

void linebloom_redis_free_tls(tls_context *old) {
    if (old == NULL) return;
    SSL_CTX_free(old->settings);
    BIO_meth_free(old->over_socket);
    for (int i = 0; i < TLS_FILES; i++) free(old->paths[i]);
    free(old);
}

/* ---- Failures ---- */

static net_socket *socket_of(const tls_session *session) {
    return BIO_get_data(SSL_get_rbio(session));
}

static const char *advice_on_certificate(long verdict) {
    bool is_stranger = verdict == X509_V_ERR_UNABLE_TO_GET_ISSUER_CERT_LOCALLY ||
                       verdict == X509_V_ERR_SELF_SIGNED_CERT_IN_CHAIN ||
                       verdict == X509_V_ERR_DEPTH_ZERO_SELF_SIGNED_CERT ||
                       verdict == X509_V_ERR_UNABLE_TO_VERIFY_LEAF_SIGNATURE;
    return is_stranger ? "; name the authority that signed it with cacert=PATH" : "";
}

static const char *advice_on_protocol(const tls_session *session, int reason) {
    if (reason == SSL_R_WRONG_VERSION_NUMBER) return "; this port may not speak TLS";
    if (reason < SSL_AD_REASON_OFFSET) return "";
    return SSL_get_certificate(session) != NULL
               ? "; the server may not accept the client certificate in cert="
               : "; the server may need a client certificate, from cert=PATH and key=PATH";
}

/* A fault of TLS itself, unlike one of the socket under it, is not worth another try. */
static void set_protocol_error(const tls_session *session) {
    net_socket *over = socket_of(session);
    long verdict = SSL_get_verify_result(session);
    if (verdict != X509_V_OK && SSL_get_verify_mode(session) != SSL_VERIFY_NONE) {
        (void)snprintf(over->error, sizeof over->error, "its certificate is not trusted: %s%s",
                       X509_verify_cert_error_string(verdict), advice_on_certificate(verdict));
    } else {
        const char *advice = advice_on_protocol(session, ERR_GET_REASON(ERR_peek_error()));
        (void)snprintf(over->error, sizeof over->error, "TLS failed: %s%s", take_reason(), advice);
    }
    over->is_permanent = true;
}

/* Takes what a call to OpenSSL returned. */
static ssize_t count_or_error(tls_session *session, int result) {
    if (result > 0) return result;
    int error = SSL_get_error(session, result);
    if (error == SSL_ERROR_WANT_READ || error == SSL_ERROR_WANT_WRITE) return 0;
    if (error == SSL_ERROR_SSL) set_protocol_error(session);
    if (error != SSL_ERROR_ZERO_RETURN)
        SSL_set_quiet_shutdown(session, 1); /* it may send no more */
    linebloom_redis_set_socket_error(socket_of(session), "the server closed the connection");
    ERR_clear_error();
    return -1;
}

/* ---- Names ---- */

static bool is_ip_address(const char *host) {
    struct in_addr unused;
    return strchr(host, ':') != NULL || inet_pton(AF_INET, host, &unused) == 1;
}

static bool is_in_address(const client_config *config, const char *host) {
    for (size_t i = 0; i < config->host_count; i++) {
        if (strcmp(config->hosts[i].host, host) == 0) return true;
    }
    return false;
}

/* Clusters and sentinels mostly name servers by IP address, which certificates seldom list. */
static bool may_borrow_name(const client_config *config, const char *host) {
    return config->options[SNI_OPTION] == NULL && is_ip_address(host) &&
           !is_in_address(config, host);
}

/* As certificates and SNI have it: without an IPv6 zone, or a name's final dot. */
static void strip_host(char bare[HOST_SIZE], const char *host) {
    size_t length = strcspn(host, "%");
    if (length > 1 && host[length - 1] == '.') length--;
    (void)snprintf(bare, HOST_SIZE, "%.*s", (int)length, host);
}

static bool is_issued_to(X509 *certificate, const char *host) {
    char bare[HOST_SIZE];
    strip_host(bare, host);
    if (is_ip_address(host)) return X509_check_ip_asc(certificate, bare, 0) == 1;
    return X509_check_host(certificate, bare, 0, X509_CHECK_FLAG_NO_PARTIAL_WILDCARDS, NULL) == 1;
}

static bool check_name(const client_config *config, const tls_session *session, const char *host) {
    X509 *certificate = sk_X509_value(SSL_get0_verified_chain(session), 0);
    bool fits = certificate != NULL && is_issued_to(certificate, host);
    for (size_t i = 0; certificate != NULL && !fits && i < config->host_count; i++) {
        fits = may_borrow_name(config, host) && is_issued_to(certificate, config->hosts[i].host);
    }
    if (fits) return true;
    net_socket *over = socket_of(session);
    (void)snprintf(over->error, sizeof over->error,
                   "host name mismatch: its certificate is not for %.255s; use the name in the "
                   "certificate, or give that with sni=NAME",
                   host);
    over->is_permanent = true;
    return false;
}

/* ---- Sessions ---- */

static bool shake_hands(tls_session *session, int64_t limit_ms) {
    for (;;) {
        ERR_clear_error();
        ssize_t result = count_or_error(session, SSL_connect(session));
        if (result != 0) return result > 0;
        short events = SSL_want_write(session) ? POLLOUT : POLLIN;
        if (!linebloom_redis_await_socket(socket_of(session), events, limit_ms)) return false;
    }
}

tls_session *linebloom_redis_start_tls(tls_context *context, net_socket *over,
                                       const endpoint *server, int64_t limit_ms) {
    const client_config *config = context->config;
    reload_if_changed(context);
    tls_session *session = SSL_new(context->settings);
    BIO *link = session != NULL ? BIO_new(context->over_socket) : NULL;
    if (link == NULL) {
        linebloom_redis_set_socket_error(over, take_reason());
        SSL_free(session);
        return NULL;
    }
    BIO_set_data(link, over);
    BIO_set_init(link, 1);
    SSL_set_bio(session, link, link);

    const char *host = config->options[SNI_OPTION] ? config->options[SNI_OPTION] : server->host;
    char indicated[HOST_SIZE];
    strip_host(indicated, may_borrow_name(config, host) ? config->hosts[0].host : host);
    if (!is_ip_address(indicated)) (void)SSL_set_tlsext_host_name(session, indicated);
    if (shake_hands(session, limit_ms) &&
        (config->verify != VERIFY_FULL || check_name(config, session, host))) {
        return session;
    }
    linebloom_redis_end_tls(session, false);
    return NULL;
}

void linebloom_redis_end_tls(tls_session *old, bool abruptly) {
    if (old == NULL) return;
    if (!abruptly && SSL_is_init_finished(old) && linebloom_redis_owns_socket(socket_of(old))) {
        (void)SSL_shutdown(old);
        ERR_clear_error();
    }
    SSL_free(old);
}

ssize_t linebloom_redis_write_tls(tls_session *to, const void *bytes, size_t size) {
    ERR_clear_error();
    return count_or_error(to, SSL_write(to, bytes, size < INT_MAX ? (int)size : INT_MAX));
}

ssize_t linebloom_redis_read_tls(tls_session *from, void *bytes, size_t size) {
    ERR_clear_error();
    return count_or_error(from, SSL_read(from, bytes, size < INT_MAX ? (int)size : INT_MAX));
}
