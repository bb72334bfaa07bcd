#pragma once

#include <map>

#include "records/store/files.hpp"
#include "service/state/slot_board.hpp"

namespace troupe::service {

/// Remembers which slots hold a unit with no verdict, so that after a restart the screen can say what became
/// of it. It is only a hint, so no failure to keep it stops anything.
class slot_memory {
 public:
  /// `service` tells this service from others with the same data folder.
  slot_memory(const std::filesystem::path& data_folder, const std::string& service);

  struct unit {
    std::string serial;
    /// Why it would have no verdict if the service ended now.
    std::string reason;

    bool operator==(const unit&) const = default;
  };

  /// By slot key. At first, those that the last process left.
  const std::map<std::string, unit>& units() const { return units_; }

  void note(const slot_card& card, bool is_stopping);
  void flush();

 private:
  std::optional<store::open_file> file_;
  std::map<std::string, unit> units_;
  /// Each change is one more line, and the file is written afresh when there are many.
  std::string unwritten_;
  std::size_t size_ = 0;
  std::size_t lines_ = 0;
};

}  // namespace troupe::service
