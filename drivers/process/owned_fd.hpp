#pragma once

#include <unistd.h>

#include <utility>

namespace troupe::process {

/// A file descriptor that is closed with this object.
class owned_fd {
 public:
  owned_fd() = default;
  explicit owned_fd(int fd) : fd_(fd) {}
  owned_fd(owned_fd&& other) noexcept : fd_(std::exchange(other.fd_, -1)) {}
  ~owned_fd() {
    if (fd_ >= 0) ::close(fd_);
  }

  owned_fd& operator=(owned_fd&& other) noexcept {
    owned_fd taken(std::move(other));
    std::swap(fd_, taken.fd_);
    return *this;
  }

  int get() const { return fd_; }
  int release() { return std::exchange(fd_, -1); }
  explicit operator bool() const { return fd_ >= 0; }

 private:
  int fd_ = -1;
};

}  // namespace troupe::process
