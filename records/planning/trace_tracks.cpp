#include "records/planning/trace_tracks.hpp"

#include <fmt/format.h>

namespace troupe {

trace_tracks::trace_tracks(std::ostream& out) : out_(out) {
  out_ << R"({"displayTimeUnit":"ms","traceEvents":[
{"ph":"M","pid":1,"name":"process_name","args":{"name":"Slots"}},
{"ph":"M","pid":2,"name":"process_name","args":{"name":"Resources"}})";
}

std::size_t trace_tracks::add_track(section in, std::string name) {
  tracks_.push_back({in, std::move(name)});
  add_lane(tracks_.size() - 1);
  return tracks_.size() - 1;
}

void trace_tracks::add_lane(std::size_t track) {
  constexpr std::size_t places_per_track = 1000;
  // Viewers take a thread whose id is its process's for the main one, and move it.
  constexpr std::size_t first_thread = 10;
  auto& [in, name, lanes] = tracks_[track];
  const auto added = lanes.size();
  lanes.push_back({first_thread + threads_++});
  const auto label = added == 0 ? name : fmt::format("{} ({})", name, added + 1);
  emit('M', track, added, {}, {{"name", "thread_name"}, {"args", {{"name", label}}}});
  emit('M', track, added, {},
       {{"name", "thread_sort_index"}, {"args", {{"sort_index", track * places_per_track + added}}}});
}

trace_tracks::slice trace_tracks::begin(std::size_t track, placing where, duration at,
                                        const std::string& name, std::string_view category) {
  slice begun{track, where == placing::aside ? 1U : 0U, where == placing::around};
  if (!begun.is_around) {
    auto& lanes = tracks_[track].lanes;
    while (begun.lane < lanes.size() && lanes[begun.lane].is_taken) ++begun.lane;
    if (begun.lane == lanes.size()) add_lane(track);
    lanes[begun.lane].is_taken = true;
  }
  emit('B', track, begun.lane, at, {{"name", name}, {"cat", category}});
  return begun;
}

void trace_tracks::end(const slice& begun, duration at, const json& details) {
  if (!begun.is_around) tracks_[begun.track].lanes[begun.lane].is_taken = false;
  emit('E', begun.track, begun.lane, at, {{"args", details.is_object() ? details : json::object()}});
}

void trace_tracks::mark(std::size_t track, duration at, const std::string& name, const json& details) {
  emit('i', track, 0, at,
       {{"name", name}, {"s", "t"}, {"args", details.is_object() ? details : json::object()}});
}

void trace_tracks::close() {
  out_ << "\n]}\n" << std::flush;
}

void trace_tracks::emit(char phase, std::size_t track, std::size_t lane, duration at, const json& fields) {
  const auto microseconds = static_cast<double>(at.count()) / 1e3;
  out_ << fmt::format(",\n{{\"ph\":\"{}\",\"pid\":{},\"tid\":{},\"ts\":{},{}", phase,
                      static_cast<int>(tracks_[track].in), tracks_[track].lanes[lane].thread, microseconds,
                      std::string_view(to_text(fields)).substr(1));
}

}  // namespace troupe
