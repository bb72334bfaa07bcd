#pragma once

#include <map>
#include <optional>
#include <set>

#include "records/store/files.hpp"
#include "records/trace/trace_header.hpp"

namespace troupe::store {

/// The outputs that one process may have left live, as a file in the data folder's `live/`. The process holds
/// a lock on it, so a file with no lock is a dead process's.
///
/// Each line is `1` or `0`, a space and a JSON object, and only that first byte ever changes.
class live_outputs {
 public:
  struct entry {
    /// The station file's real path.
    std::string station;
    std::string channel;
    std::string process;

    auto operator<=>(const entry&) const = default;
  };

  /// Creates nothing until an output is live.
  explicit live_outputs(const fs::path& data_folder);
  /// Deletes the file unless an output is still live.
  ~live_outputs();

  const std::string& process() const { return process_; }

  struct inheritance {
    std::vector<inherited_output> taken;
    /// A sentence for each of the others.
    std::vector<std::string> warnings;
  };

  /// Takes over what dead processes left live on these `outputs` of that station file.
  inheritance inherit(const std::string& station, const std::set<std::string>& outputs);

  /// These throw std::system_error. A note is on disk only after `sync`.
  void note_live(const entry& output);
  void note_safe(const std::function<bool(const entry&)>& is_safe);
  void sync();

 private:
  struct place {
    std::size_t offset = 0;
    bool is_live = false;
  };

  void inherit_from(const fs::path& path, const std::string& station, const std::set<std::string>& outputs,
                    inheritance& found);
  open_file& file();

  fs::path folder_;
  std::string process_;
  std::optional<open_file> file_;
  std::size_t size_ = 0;
  std::map<entry, place> places_;
};

}  // namespace troupe::store
