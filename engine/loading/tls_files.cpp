#include "engine/loading/tls_files.hpp"

#include <fcntl.h>
#include <fmt/format.h>
#include <openssl/err.h>
#include <openssl/pem.h>
#include <openssl/rand.h>
#include <openssl/x509v3.h>

#include <cstring>

#include "engine/refusal.hpp"

namespace troupe {
namespace {

template <class Object, auto Free>
using ssl_owned = std::unique_ptr<Object, decltype([](Object* object) { Free(object); })>;
using certificate_ptr = ssl_owned<X509, X509_free>;
using key_ptr = ssl_owned<EVP_PKEY, EVP_PKEY_free>;
using bio_ptr = ssl_owned<BIO, BIO_free>;

certificate_ptr read_certificate(const std::filesystem::path& path) {
  const bio_ptr file(BIO_new_file(path.c_str(), "r"));
  return certificate_ptr(file ? PEM_read_bio_X509(file.get(), nullptr, nullptr, nullptr) : nullptr);
}

void free_certificates(STACK_OF(X509) * certificates) {
  sk_X509_pop_free(certificates, X509_free);
}

/// A machine sends all that its certificate's file holds, so intermediate authorities may follow its own.
auto read_chain(const std::filesystem::path& path) {
  ssl_owned<STACK_OF(X509), free_certificates> chain(sk_X509_new_null());
  const bio_ptr file(BIO_new_file(path.c_str(), "r"));
  while (auto* next = file ? PEM_read_bio_X509(file.get(), nullptr, nullptr, nullptr) : nullptr) {
    if (sk_X509_push(chain.get(), next) <= 0) X509_free(next);
  }
  return chain;
}

key_ptr read_key(const std::filesystem::path& path) {
  const bio_ptr file(BIO_new_file(path.c_str(), "r"));
  const auto no_passphrase = [](char*, int, int, void*) { return 0; };
  return key_ptr(file ? PEM_read_bio_PrivateKey(file.get(), nullptr, no_passphrase, nullptr) : nullptr);
}

/// Empty if the authority vouches for the certificate now, directly or through those of `chain`.
std::string distrust(X509* certificate, STACK_OF(X509) * chain, const std::string& authority_file) {
  const ssl_owned<X509_STORE, X509_STORE_free> store(X509_STORE_new());
  const ssl_owned<X509_STORE_CTX, X509_STORE_CTX_free> check(X509_STORE_CTX_new());
  X509_STORE_load_file(store.get(), authority_file.c_str());
  X509_STORE_CTX_init(check.get(), store.get(), certificate, chain);
  return X509_verify_cert(check.get()) == 1
             ? ""
             : X509_verify_cert_error_string(X509_STORE_CTX_get_error(check.get()));
}

void require_ssl(bool succeeded) {
  if (!succeeded)
    throw std::runtime_error(std::string("OpenSSL failed: ") + ERR_error_string(ERR_get_error(), nullptr));
}

/// With no issuer, the certificate is an authority's own.
certificate_ptr sign(const std::string& name, EVP_PKEY* key, int days, X509* issuer, EVP_PKEY* issuer_key) {
  certificate_ptr made(X509_new());
  std::uint64_t serial = 0;
  require_ssl(made && key != nullptr &&
              RAND_bytes(reinterpret_cast<unsigned char*>(&serial), sizeof serial) == 1);
  X509_set_version(made.get(), X509_VERSION_3);
  ASN1_INTEGER_set_uint64(X509_get_serialNumber(made.get()), serial);
  // A line's clocks often differ.
  X509_time_adj_ex(X509_getm_notBefore(made.get()), -2, 0, nullptr);
  X509_time_adj_ex(X509_getm_notAfter(made.get()), days, 0, nullptr);
  const auto common_name = issuer != nullptr ? name : fmt::format("{} {:x}", name, serial);
  require_ssl(X509_NAME_add_entry_by_txt(X509_get_subject_name(made.get()), "CN", MBSTRING_UTF8,
                                         reinterpret_cast<const unsigned char*>(common_name.c_str()), -1, -1,
                                         0) == 1);
  auto* signer = issuer != nullptr ? issuer : made.get();
  X509_set_issuer_name(made.get(), X509_get_subject_name(signer));
  X509_set_pubkey(made.get(), key);
  X509V3_CTX context{};
  X509V3_set_ctx(&context, signer, made.get(), nullptr, nullptr, 0);
  const auto extend = [&](int kind, const char* value) {
    const ssl_owned<X509_EXTENSION, X509_EXTENSION_free> extension(
        X509V3_EXT_conf_nid(nullptr, &context, kind, value));
    require_ssl(extension && X509_add_ext(made.get(), extension.get(), -1) == 1);
  };
  extend(NID_basic_constraints, issuer != nullptr ? "critical,CA:FALSE" : "critical,CA:TRUE,pathlen:0");
  extend(NID_key_usage, issuer != nullptr ? "critical,digitalSignature" : "critical,keyCertSign");
  extend(NID_subject_key_identifier, "hash");
  extend(NID_authority_key_identifier, "keyid");
  if (issuer != nullptr) extend(NID_ext_key_usage, "serverAuth,clientAuth");
  require_ssl(X509_sign(made.get(), issuer_key, EVP_sha256()) > 0);
  return made;
}

bio_ptr create_new(const std::filesystem::path& path, mode_t mode) {
  const int file = ::open(path.c_str(), O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, mode);
  if (file < 0) throw refusal{fmt::format("{} cannot be written: {}", path.string(), std::strerror(errno))};
  return bio_ptr(BIO_new_fd(file, BIO_CLOSE));
}

void write_pair(const std::filesystem::path& folder, const std::string& name, X509* certificate,
                EVP_PKEY* key) {
  require_ssl(PEM_write_bio_PrivateKey(create_new(folder / (name + ".key"), 0600).get(), key, nullptr,
                                       nullptr, 0, nullptr, nullptr) == 1);
  require_ssl(PEM_write_bio_X509(create_new(folder / (name + ".pem"), 0644).get(), certificate) == 1);
}

key_ptr new_key() {
  return key_ptr(EVP_PKEY_Q_keygen(nullptr, nullptr, "EC", "P-256"));
}

}  // namespace

void check_tls_files(tls_spec& tls, const std::filesystem::path& folder, const reporter& report) {
  if (tls.ca.empty() || tls.certificate.empty() || tls.key.empty()) return;
  for (auto* path : {&tls.ca, &tls.certificate, &tls.key}) *path = (folder / *path).string();
  const auto complain = [&](const std::string& problem) { report.error(tls.at, "tls: " + problem); };
  const auto authority = read_certificate(tls.ca);
  const auto certificate = read_certificate(tls.certificate);
  const auto key = read_key(tls.key);
  if (!authority)
    complain(fmt::format("{} is no readable PEM certificate; copy ca.pem from `troupe certs`", tls.ca));
  if (!certificate)
    complain(fmt::format("{} is no readable PEM certificate; make one with `troupe certs`", tls.certificate));
  if (!key)
    complain(fmt::format("{} is no readable PEM key without a passphrase; check its path and permissions",
                         tls.key));
  if (certificate && key && X509_check_private_key(certificate.get(), key.get()) != 1)
    complain(fmt::format("{} is not the key of {}; use the pair that was made together", tls.key,
                         tls.certificate));
  const auto chain = read_chain(tls.certificate);
  if (const auto doubt = authority && certificate ? distrust(certificate.get(), chain.get(), tls.ca) : "";
      !doubt.empty())
    complain(
        fmt::format("{} does not vouch for {} ({}); make a new one with `troupe certs`, or append the "
                    "intermediate authorities that it lacks",
                    tls.ca, tls.certificate, doubt));
  ERR_clear_error();
}

bool ensure_authority(const std::filesystem::path& folder, int days) {
  std::filesystem::create_directories(folder);
  if (std::filesystem::exists(folder / "ca.pem")) return false;
  const auto key = new_key();
  write_pair(folder, "ca", sign("Troupe authority", key.get(), days, nullptr, key.get()).get(), key.get());
  return true;
}

void issue_certificate(const std::filesystem::path& folder, const std::string& name, int days) {
  const auto authority = read_certificate(folder / "ca.pem");
  const auto authority_key = read_key(folder / "ca.key");
  if (!authority || !authority_key || X509_check_private_key(authority.get(), authority_key.get()) != 1) {
    throw refusal{fmt::format("{} has no usable ca.pem and ca.key; run this where the authority was made",
                              folder.string())};
  }
  const auto key = new_key();
  const auto made = sign(name, key.get(), days, authority.get(), authority_key.get());
  // The same check as at load, so that no certificate is written that would be refused there.
  if (const auto doubt = distrust(made.get(), nullptr, folder / "ca.pem"); !doubt.empty()) {
    throw refusal{
        fmt::format("the authority {} cannot vouch for a new certificate ({}); check this machine's date, or "
                    "make a new authority with another --dir and give every machine new files",
                    (folder / "ca.pem").string(), doubt)};
  }
  write_pair(folder, name, made.get(), key.get());
}

}  // namespace troupe
