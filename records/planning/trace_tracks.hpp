#pragma once

#include <ostream>
#include <vector>

#include "config/json.hpp"
#include "config/time.hpp"

namespace troupe {

/// Writes Chrome's trace-event JSON. The slices of one of its threads must nest, so a track has as many
/// threads, or lanes, as it has slices that overlap.
class trace_tracks {
 public:
  enum class section : std::uint8_t { slots = 1, resources };

  /// Where a slice goes: on the first lane around the others there, on any free one, or on any but the first.
  enum class placing : std::uint8_t { around, anywhere, aside };

  struct slice {
    std::size_t track = 0;
    std::size_t lane = 0;
    bool is_around = false;
  };

  explicit trace_tracks(std::ostream& out);

  /// Tracks are shown in the order in which they were added.
  std::size_t add_track(section in, std::string name);

  slice begin(std::size_t track, placing where, duration at, const std::string& name,
              std::string_view category);
  void end(const slice& begun, duration at, const json& details = {});
  void mark(std::size_t track, duration at, const std::string& name, const json& details);

  /// Completes the JSON. Nothing may be written after it.
  void close();

 private:
  struct lane {
    std::size_t thread = 0;
    bool is_taken = false;
  };
  struct lanes_of_track {
    section in;
    std::string name;
    std::vector<lane> lanes;
  };

  void add_lane(std::size_t track);
  void emit(char phase, std::size_t track, std::size_t lane, duration at, const json& fields);

  std::ostream& out_;
  std::vector<lanes_of_track> tracks_;
  std::size_t threads_ = 0;
};

}  // namespace troupe
