/* Certificates for one run, in a folder of their own. Each NAME has NAME.crt and NAME.key:
 *   ca        the authority of all but the stranger
 *   server    for localhost and 127.0.0.1
 *   named     for localhost alone
 *   other     for other.invalid
 *   expired   as server, until yesterday
 *   stranger  as server, and signed by itself
 *   client
 * locked.key is the client's, under a passphrase. */
#ifndef LINEBLOOM_TESTS_REDIS_CERTIFICATES_H
#define LINEBLOOM_TESTS_REDIS_CERTIFICATES_H

#ifdef __cplusplus
extern "C" {
#endif

/* Gives the folder, for the caller to remove. */
const char *make_certificates(void);

/* Lines of redis.conf for a server with that certificate, and `more` after them. They last for a
 * few more calls. */
const char *tls_settings(const char *name, const char *more);

#ifdef __cplusplus
}
#endif

#endif
