#pragma once

#include <filesystem>
#include <memory>
#include <string>
#include <vector>

namespace troupe::python {

/// What became of one process of a plug: empty until it dies, and if it is cleaned up.
using plug_fate = std::shared_ptr<const std::string>;

/// The processes of shared plugs that a job's verdict rests on. A death may undo what its phases, or the
/// shared setup of its cycle, had set up there, and another slot may be the only one to see a call fail.
class plug_reliance {
 public:
  plug_reliance() = default;
  /// `staging` tells one load of a procedure from another.
  plug_reliance(const std::filesystem::path& staging, int cycle);

  void add(const plug_fate& process, bool for_all_slots);
  /// The job has had an error of this death, and its procedure decides what follows.
  void excuse(plug_fate process) { excused_.push_back(std::move(process)); }
  /// Empty if there is none.
  std::string unheard_death() const;

 private:
  using processes = std::vector<plug_fate>;

  processes own_;
  std::shared_ptr<processes> of_cycle_ = std::make_shared<processes>();
  processes excused_;
};

}  // namespace troupe::python
