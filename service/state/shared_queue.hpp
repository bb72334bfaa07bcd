#pragma once

#include <array>
#include <memory>
#include <ranges>
#include <vector>

namespace troupe::service {

/// A queue that is cheap to copy, since a copy shares its entries. Other threads may read a copy while the
/// original grows, because an entry is written once, in a place that no copy has yet. Only the original may
/// grow.
template <class Entry>
class shared_queue {
 public:
  std::size_t size() const { return size_; }
  bool empty() const { return size_ == 0; }

  const Entry& operator[](std::size_t index) const {
    return chunks_[(first_ + index) / chunk_size]->at((first_ + index) % chunk_size);
  }
  const Entry& front() const { return (*this)[0]; }
  const Entry& back() const { return (*this)[size_ - 1]; }

  /// Oldest first.
  auto entries() const {
    return std::views::iota(std::size_t{0}, size_) |
           std::views::transform([this](std::size_t index) -> const Entry& { return (*this)[index]; });
  }

  void push_back(Entry entry) {
    const auto end = first_ + size_++;
    if (end / chunk_size == chunks_.size()) chunks_.push_back(std::make_shared<chunk>());
    chunks_.back()->at(end % chunk_size) = std::move(entry);
  }

  void pop_front() {
    --size_;
    if (++first_ < chunk_size) return;
    chunks_.erase(chunks_.begin());
    first_ = 0;
  }

 private:
  static constexpr std::size_t chunk_size = 64;
  using chunk = std::array<Entry, chunk_size>;

  std::vector<std::shared_ptr<chunk>> chunks_;
  std::size_t first_ = 0;
  std::size_t size_ = 0;
};

}  // namespace troupe::service
