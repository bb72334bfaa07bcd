#pragma once

#include <sstream>
#include <vector>

#include "config/text.hpp"
#include "records/event_sink.hpp"

namespace troupe {

/// Events from lines of the form `TIME KIND [SLOT[#CYCLE] [STEP]] [{FIELDS}]`, numbered from 1. A slot of
/// `-` is none, and a single quote stands for a double one.
inline std::vector<event> event_script(std::string script) {
  std::replace(script.begin(), script.end(), '\'', '"');
  std::vector<event> events;
  std::istringstream lines(script);
  for (std::string line; std::getline(lines, line);) {
    if (trim(line).empty()) continue;
    const auto brace = line.find('{');
    auto whole = brace == std::string::npos ? json::object() : parse_exact(line.substr(brace));
    std::istringstream words(line.substr(0, brace));
    double time = 0;
    std::string kind, slot, step;
    words >> time >> kind >> slot >> step;
    whole.update({{"seq", events.size() + 1}, {"t", time}, {"kind", kind}, {"step", step}});
    if (!slot.empty() && slot != "-") {
      const auto hash = slot.find('#');
      whole["slot"] = slot.substr(0, hash);
      whole["cycle"] = hash == std::string::npos ? 1 : std::stoul(slot.substr(hash + 1));
    }
    events.push_back(event_from_json(std::move(whole)));
  }
  return events;
}

inline void play(event_sink& reader, const std::string& script) {
  for (const auto& happened : event_script(script)) reader.write(happened);
}

}  // namespace troupe
