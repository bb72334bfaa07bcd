#pragma once

#include <map>
#include <ostream>

#include "records/store/archive.hpp"

namespace troupe::exports {

/// What the report shows of a run as a whole: a timeline of its slots and resources, and its channels.
/// Times count from the start of the first job that it was given.
class run_charts {
 public:
  void add(const json& job);
  void write(store::archive& results, std::ostream& out);

 private:
  struct bar {
    double start_s;
    double end_s;
    /// A class of the style sheet.
    std::string style;
    std::string label;
  };

  /// Slots come first, then locks, then pool stations; within those, `slot_2` before `slot_10`.
  using lane_key = std::tuple<int, std::size_t, std::string>;

  void add_bar(int group, const std::string& lane, bar drawn);
  void extend_interrupted(const store::archive& results);
  void write_timeline(std::ostream& out) const;
  void write_channels(store::archive& results, std::ostream& out) const;

  std::map<lane_key, std::vector<bar>> lanes_;
  std::array<std::size_t, 3> lane_counts_{};
  std::size_t bars_ = 0;
  std::size_t left_out_ = 0;
  std::string bundle_;
  /// By slot, when the last finished step of an interrupted job ended.
  std::map<std::string, double> interrupted_;
  double start_s_ = std::numeric_limits<double>::max();
  double end_s_ = 0;
};

}  // namespace troupe::exports
