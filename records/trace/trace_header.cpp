#include "records/trace/trace_header.hpp"

#include <fmt/format.h>

#include "messages/message.hpp"

namespace troupe {
namespace {

json frozen(const std::optional<source_file>& file) {
  return file ? json{{"path", file->path}, {"text", file->text}} : json();
}

std::optional<source_file> thawed(const json& file) {
  if (file.is_null()) return {};
  return source_file{file.at("path").get<std::string>(), file.at("text").get<std::string>()};
}

std::int64_t count_in(const json& value, std::int64_t most) {
  if (!value.is_number_unsigned() || value < 1 || value > most)
    throw std::runtime_error("a count in its header is out of range");
  return value.get<std::int64_t>();
}

}  // namespace

json to_json(const run_recipe& recipe) {
  json inherited = json::array();
  for (const auto& output : recipe.inherited)
    inherited.push_back({{"channel", output.channel}, {"process", output.process}});
  return {{"troupe_trace", trace_format},
          {"plan", frozen(recipe.plan)},
          {"station", frozen(recipe.station)},
          {"variables", recipe.variables},
          {"slots", recipe.slots ? json(*recipe.slots) : json()},
          {"cycles", recipe.cycles},
          {"serials", recipe.serials},
          {"serial_prefix", recipe.serial_prefix},
          {"answers", frozen(recipe.answers)},
          {"auto_acknowledge", recipe.auto_acknowledge},
          {"attended", recipe.attended},
          {"simulated", recipe.simulated},
          {"served", recipe.served},
          {"keeps_samples", recipe.keeps_samples},
          {"simulates_nodes", recipe.simulates_nodes},
          {"snapshot", recipe.snapshot},
          {"process", recipe.process},
          {"inherited", std::move(inherited)},
          {"stalled_ns", recipe.stalled.count()},
          {"messages", all_message_tags()}};
}

trace_header header_from_json(const json& line) {
  trace_header header;
  auto& recipe = header.recipe;
  recipe.plan = thawed(line.at("plan")).value();
  recipe.station = thawed(line.at("station"));
  line.at("variables").get_to(recipe.variables);
  if (!line.at("slots").is_null()) recipe.slots = count_in(line.at("slots"), most_slots);
  recipe.cycles = static_cast<int>(count_in(line.at("cycles"), std::numeric_limits<int>::max()));
  line.at("serials").get_to(recipe.serials);
  line.at("serial_prefix").get_to(recipe.serial_prefix);
  recipe.answers = thawed(line.at("answers"));
  line.at("auto_acknowledge").get_to(recipe.auto_acknowledge);
  line.at("attended").get_to(recipe.attended);
  line.at("simulated").get_to(recipe.simulated);
  recipe.simulates_nodes = member(line, "simulates_nodes") == true;
  recipe.snapshot = text_member(line, "snapshot");
  recipe.served = member(line, "served") == true;
  line.at("keeps_samples").get_to(recipe.keeps_samples);
  line.at("troupe_trace").get_to(recipe.format);
  if (recipe.format > 1) {
    line.at("process").get_to(recipe.process);
    for (const auto& output : line.at("inherited"))
      recipe.inherited.push_back({text_member(output, "channel"), text_member(output, "process")});
    recipe.stalled =
        std::clamp(duration(line.at("stalled_ns").get<std::int64_t>()), duration::zero(), longest_duration);
  }
  for (const auto& tag : line.at("messages")) header.tags.insert(tag.get<std::string>());
  return header;
}

}  // namespace troupe
