#include "records/store/digest.hpp"

#include <fmt/format.h>
#include <openssl/evp.h>

#include <array>
#include <memory>
#include <stdexcept>

#include "records/store/files.hpp"

namespace troupe::store {
namespace {

class hasher {
 public:
  explicit hasher(const EVP_MD* kind) {
    check(context_ ? EVP_DigestInit_ex(context_.get(), kind, nullptr) : 0);
  }

  hasher& add(std::string_view bytes) {
    check(EVP_DigestUpdate(context_.get(), bytes.data(), bytes.size()));
    return *this;
  }

  std::string hex() {
    std::array<unsigned char, EVP_MAX_MD_SIZE> hash{};
    unsigned length = 0;
    check(EVP_DigestFinal_ex(context_.get(), hash.data(), &length));
    return fmt::format("{:02x}", fmt::join(hash.data(), hash.data() + length, ""));
  }

 private:
  static void check(int status) {
    if (status != 1) throw std::runtime_error("OpenSSL could not compute a hash");
  }

  std::unique_ptr<EVP_MD_CTX, void (*)(EVP_MD_CTX*)> context_{EVP_MD_CTX_new(), EVP_MD_CTX_free};
};

}  // namespace

std::string sha256_of(std::string_view bytes) {
  return hasher(EVP_sha256()).add(bytes).hex();
}

std::string sha256_of_file(const std::filesystem::path& path) {
  hasher hash(EVP_sha256());
  open_file(path, open_file::mode::read).read([&](std::string_view piece) { hash.add(piece); });
  return hash.hex();
}

std::string sha1_of(std::string_view bytes) {
  return hasher(EVP_sha1()).add(bytes).hex();
}

std::string base64_of(std::string_view bytes) {
  // OpenSSL takes an int, so go in pieces that need no padding.
  constexpr std::size_t piece = 3 * 1024;
  std::array<unsigned char, piece / 3 * 4 + 1> encoded{};
  std::string out;
  for (std::size_t at = 0; at < bytes.size(); at += piece) {
    const auto part = bytes.substr(at, piece);
    const int length = EVP_EncodeBlock(encoded.data(), reinterpret_cast<const unsigned char*>(part.data()),
                                       static_cast<int>(part.size()));
    out.append(encoded.begin(), encoded.begin() + length);
  }
  return out;
}

}  // namespace troupe::store
