#include "certificates.h"

#include <openssl/ec.h>
#include <openssl/pem.h>
#include <openssl/x509v3.h>
#include <stdio.h>

#include "server.h"

enum { DAY = 86400 };

static char folder[256];

typedef struct identity {
    X509 *certificate;
    EVP_PKEY *key;
} identity;

static EVP_PKEY *new_key(void) {
    EVP_PKEY *key = NULL;
    EVP_PKEY_CTX *maker = EVP_PKEY_CTX_new_id(EVP_PKEY_EC, NULL);
    require(maker != NULL && EVP_PKEY_keygen_init(maker) == 1 &&
                EVP_PKEY_CTX_set_ec_paramgen_curve_nid(maker, NID_X9_62_prime256v1) == 1 &&
                EVP_PKEY_keygen(maker, &key) == 1,
            "cannot make a key");
    EVP_PKEY_CTX_free(maker);
    return key;
}

static FILE *create(const char *name, const char *ending) {
    char path[300];
    (void)snprintf(path, sizeof path, "%s/%s.%s", folder, name, ending);
    FILE *file = fopen(path, "w");
    require(file != NULL, path);
    return file;
}

static void save_key(const char *name, EVP_PKEY *key, char *passphrase) {
    FILE *file = create(name, "key");
    const EVP_CIPHER *cipher = passphrase != NULL ? EVP_aes_128_cbc() : NULL;
    require(PEM_write_PrivateKey(file, key, cipher, NULL, 0, NULL, passphrase) && !fclose(file),
            "cannot write a key");
}

/* With no `hosts` it is an authority, and with no `issuer` it signs itself. */
static identity issue(const char *name, const char *hosts, long days, const identity *issuer) {
    static long serial;
    identity made = {X509_new(), new_key()};
    if (issuer == NULL) issuer = &made;
    X509 *certificate = made.certificate;
    X509_set_version(certificate, 2);
    ASN1_INTEGER_set(X509_get_serialNumber(certificate), ++serial);
    X509_gmtime_adj(X509_getm_notBefore(certificate), -2L * DAY);
    X509_gmtime_adj(X509_getm_notAfter(certificate), days * DAY);
    X509_NAME_add_entry_by_txt(X509_get_subject_name(certificate), "CN", MBSTRING_ASC,
                               (const unsigned char *)name, -1, -1, 0);
    X509_set_issuer_name(certificate, X509_get_subject_name(issuer->certificate));
    X509_set_pubkey(certificate, made.key);
    X509_EXTENSION *use = hosts != NULL
                              ? X509V3_EXT_conf_nid(NULL, NULL, NID_subject_alt_name, hosts)
                              : X509V3_EXT_conf_nid(NULL, NULL, NID_basic_constraints, "CA:TRUE");
    X509_add_ext(certificate, use, -1);
    X509_EXTENSION_free(use);

    FILE *file = create(name, "crt");
    require(X509_sign(certificate, issuer->key, EVP_sha256()) > 0 &&
                PEM_write_X509(file, certificate) && fclose(file) == 0,
            "cannot write a certificate");
    save_key(name, made.key, NULL);
    return made;
}

static void forget(identity old) {
    X509_free(old.certificate);
    EVP_PKEY_free(old.key);
}

const char *make_certificates(void) {
    static const char here[] = "DNS:localhost,IP:127.0.0.1";
    make_folder(folder);
    identity authority = issue("ca", NULL, 1, NULL);
    forget(issue("server", here, 1, &authority));
    forget(issue("named", "DNS:localhost", 1, &authority));
    forget(issue("other", "DNS:other.invalid", 1, &authority));
    forget(issue("expired", here, -1, &authority));
    forget(issue("stranger", here, 1, NULL));
    identity client = issue("client", "DNS:client.invalid", 1, &authority);
    save_key("locked", client.key, (char[]){"passphrase"});
    forget(client);
    forget(authority);
    return folder;
}

const char *tls_settings(const char *name, const char *more) {
    static char settings[8][2048];
    static unsigned turn;
    char *lines = settings[turn++ % 8];
    (void)snprintf(lines, sizeof *settings,
                   "tls-cert-file \"%s/%s.crt\"\ntls-key-file \"%s/%s.key\"\n"
                   "tls-ca-cert-file \"%s/ca.crt\"\ntls-auth-clients no\n%s",
                   folder, name, folder, name, folder, more);
    return lines;
}
