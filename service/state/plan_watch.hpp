#pragma once

#include "engine/loading/plan_choices.hpp"
#include "service/state/live_line.hpp"

namespace troupe::service {

/// Keeps the last good plan, and tells the line when the files on disk hold another or a broken one. It looks
/// only when asked, so it costs nothing at rest. Any thread may use it.
class plan_watch {
 public:
  plan_watch(std::string plan_path, plan_choices flags, live_line& line)
      : plan_path_(std::move(plan_path)), flags_(std::move(flags)), line_(&line) {}

  /// False, having said why, if there is no plan to begin with.
  bool load_first();

  /// Loads the files if they have changed.
  void look() { refresh(false); }
  /// Also tries a broken plan again, since what it lacked may be another file.
  void look_before_start() { refresh(true); }

  std::shared_ptr<const run_setup> latest();
  /// A run of this plan has begun.
  void put_in_use(std::shared_ptr<const run_setup> setup);

 private:
  void refresh(bool retries);
  std::shared_ptr<const run_setup> load(diagnostics& found) const;
  std::string stamp_of_files() const;
  void publish();

  std::string plan_path_;
  plan_choices flags_;
  live_line* line_;
  std::mutex mutex_;
  std::string stamp_;
  std::shared_ptr<const run_setup> latest_;
  std::shared_ptr<const run_setup> in_use_;
  std::vector<std::string> problems_;
};

/// Whether two optional files have the same text.
bool is_same_text(const std::optional<source_file>& a, const std::optional<source_file>& b);

}  // namespace troupe::service
