#include <fmt/format.h>

#include "config/text.hpp"
#include "sequences/reading/reading.hpp"

namespace troupe::reading {
namespace {

constexpr std::size_t most_steps = 250'000;
constexpr std::size_t longest_slot_name = 50;

slot_spec read_slot(const node& entry, const fields& execution) {
  slot_spec slot;
  if (entry.is_table()) {
    auto keys = execution.within(entry);
    slot.name = keys.required_text("name", "the slot's name");
    slot.key = keys.text("key").value_or("");
    keys.reject_unknown();
  } else {
    slot.name = execution.text_of(entry).value_or("");
  }
  if (count_characters(slot.name) > longest_slot_name) {
    execution.error_at(entry.at,
                       fmt::format("a slot's name has 1 to {} characters; shorten it", longest_slot_name));
  }
  if (slot.key.empty()) slot.key = key_from_name(slot.name);
  if (trim(slot.key).empty()) execution.error_at(entry.at, "this slot's name gives no key; add a 'key'");
  return slot;
}

void read_slots(fields& keys, std::vector<slot_spec>& slots) {
  const auto* written = keys.find("slots");
  if (written == nullptr || (written->is_list() && written->children.empty())) return;
  if (!written->is_list()) {
    slots = numbered_slots(keys.integer("slots", 1, most_slots).value_or(1));
    return;
  }
  if (written->children.size() > most_slots)
    keys.error("slots", fmt::format("use at most {} slots", most_slots));
  slots.clear();
  std::set<std::string> taken;
  for (const auto& entry : written->children) {
    auto& slot = slots.emplace_back(read_slot(entry, keys));
    slot.index = static_cast<int>(slots.size());
    if (!slot.key.empty() && !taken.insert(slot.key).second) {
      keys.error_at(entry.at, fmt::format("two slots have the key '{}'; rename one", slot.key));
    }
  }
}

/// Default ids count through `steps`, then setup, then teardown, so that adding a setup step renames nothing.
void read_lists(std::span<const node> setup, std::span<const node> main, std::span<const node> teardown,
                context& reading) {
  auto& steps = reading.result.steps;
  const auto total = setup.size() + main.size() + teardown.size();
  if (total > most_steps)
    return reading.report.error({}, fmt::format("the plan has more than {} steps; split it", most_steps));
  steps.reserve(total);
  const auto read_list = [&](std::span<const node> list, stage part, std::size_t first_number) {
    const auto begin = steps.size();
    for (std::size_t i = 0; i < list.size(); ++i) {
      steps.push_back(read_step(list[i], part, static_cast<int>(first_number + i), reading));
      steps.back().list_index = static_cast<int>(i);
    }
    reading.result.sections.push_back({part, begin, steps.size()});
  };
  read_list(setup, stage::setup, main.size());
  read_list(main, stage::steps, 0);
  read_list(teardown, stage::teardown, main.size() + setup.size());
  check_result_uses(reading);
}

}  // namespace

void read_execution(fields& keys, execution_spec& execution) {
  if (const auto strategy = keys.keyword("strategy", {"independent", "phase_first", "slot_first"})) {
    execution.strategy = static_cast<slot_strategy>(*strategy);
  }
  execution.by_dependencies = keys.choice<bool>("order", {{"listed", false}, {"dependencies", true}})
                                  .value_or(execution.by_dependencies);
  execution.stop_on_failure =
      keys.choice<bool>("on_first_failure", {{"stop", true}, {"continue", false}}).value_or(true);
  execution.workers = static_cast<int>(keys.integer("workers", 1, 256).value_or(execution.workers));
  execution.max_step_runs =
      static_cast<int>(keys.integer("max_step_runs", 1, 2'000'000'000).value_or(execution.max_step_runs));
  read_slots(keys, execution.slots);
  keys.reject_unknown();
}

void read_sequence(const node& root, context& reading) {
  auto& result = reading.result;
  const std::filesystem::path file(reading.source.path);
  const bool is_method = lower_case(file.stem().extension().string()) == ".method";
  result.name = file.stem().string();
  if (root.is_scalar())
    return reading.report.error(root.at, "a plan is a list of steps, or a table with 'steps'");

  const node no_keys{.form = node::shape::table, .at = root.at};
  fields top(root.is_list() ? no_keys : root, reading.report, "");
  result.name =
      is_method ? top.required_text("name", "the method's name") : top.text("name").value_or(result.name);
  result.version = top.text("version").value_or("");
  result.description = top.text("description").value_or("");
  result.interpolation = top.flag("interpolation").value_or(true);
  if (auto keys = top.table("execution")) {
    keys->rename("execution");
    read_execution(*keys, result.execution);
  }
  read_variables(top, reading);
  if (const auto* variables = root.find("variables")) warn_of_strayed_keys(*variables, top);

  const auto main = root.is_list() ? std::span<const node>(root.children) : top.list("steps");
  const auto* listed = root.is_list() ? &root : top.find("steps");
  if (listed == nullptr) top.require("steps", "a list of steps");
  if (listed != nullptr && listed->is_list() && main.empty())
    top.error_at(listed->at, "'steps' is empty; add at least one step");
  const auto setup = top.list("setup");
  read_lists(setup, main, top.list("teardown"), reading);
  top.reject_unknown(is_method);
}

}  // namespace troupe::reading
