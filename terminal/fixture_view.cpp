#include "terminal/fixture_view.hpp"

#include <fmt/format.h>

#include <numeric>

#include "terminal/prompt_view.hpp"

namespace troupe::terminal {
namespace {

/// Generated serials differ only at their end, and fit.
constexpr std::size_t widest_name = 30;
constexpr std::size_t bar_columns = 10;

std::string wait_text(const fixture_model& fixture, const slot_wait& wait) {
  switch (wait.kind) {
    case wait_kind::barrier: return "for the other slots";
    case wait_kind::task: return "for task " + one_line(wait.name);
    case wait_kind::prompt: return "for the operator";
    case wait_kind::retry: return "to retry";
    default: break;
  }
  auto text = (wait.kind == wait_kind::pool ? "for pool " : "for ") + wait.name;
  if (const auto holders = fixture.holders(wait); !holders.empty())
    text += fmt::format(", held by {}", fmt::join(holders, ", "));
  return one_line(text);
}

std::string activity(const fixture_model& fixture, const slot_state& slot, palette paint) {
  lines parts;
  for (const auto& step : slot.running) {
    const auto is_its = [&](const slot_wait& wait) { return wait.step == step; };
    if (std::none_of(slot.waits.begin(), slot.waits.end(), is_its)) parts.push_back(one_line(step));
  }
  for (const auto& wait : slot.waits) {
    const auto lead = wait.step.empty() ? "" : one_line(wait.step) + " ";
    parts.push_back(lead + paint(tint::yellow, "waits " + wait_text(fixture, wait)));
  }
  // The whole form has scrolled by already, so what moves comes first.
  for (const bool moving : {true, false}) {
    for (const auto& component : member(slot.display, "components")) {
      if ((member(component, "type") == "progress") == moving)
        parts.push_back(paint(tint::cyan, one_line(component_text(component))));
    }
  }
  return fmt::format("{}{}", slot.in_teardown ? "teardown: " : "", fmt::join(parts, "; "));
}

double progress_of(const fixture_model& fixture, const slot_state& slot) {
  if (fixture.steps() == 0) return 0;
  return std::min(1.0, static_cast<double>(slot.done.size()) / static_cast<double>(fixture.steps()));
}

std::string slot_status(const fixture_model& fixture, const slot_state& slot, palette paint) {
  if (slot.cycle == 0) return paint(tint::dim, "idle");
  const auto cycle = fixture.cycles() == 1 ? "" : fmt::format("#{} ", slot.cycle);
  if (slot.verdict) return cycle + paint(*slot.verdict);
  return fmt::format("{}{} {}/{} {}", cycle, progress_bar(progress_of(fixture, slot), bar_columns),
                     slot.done.size(), std::max(fixture.steps(), slot.done.size()),
                     activity(fixture, slot, paint));
}

void add_slot_lines(lines& out, const fixture_model& fixture, const std::vector<const slot_state*>& slots,
                    palette paint) {
  const auto cell = [](const std::string& text) { return clipped(one_line(text), widest_name); };
  std::size_t name_columns = 0;
  std::size_t serial_columns = 0;
  for (const auto* slot : slots) {
    name_columns = std::max(name_columns, width_of(cell(slot->name)));
    serial_columns = std::max(serial_columns, width_of(cell(slot->serial)));
  }
  for (const auto* slot : slots) {
    out.push_back(fmt::format("{}  {}  {}", padded(cell(slot->name), name_columns),
                              padded(cell(slot->serial), serial_columns),
                              slot_status(fixture, *slot, paint)));
  }
}

std::string totals_line(const fixture_model& fixture, palette paint) {
  const auto finished = std::accumulate(fixture.finished().begin(), fixture.finished().end(), std::size_t{});
  auto progress = static_cast<double>(finished);
  std::size_t running = 0;
  std::size_t waiting = 0;
  for (const auto& slot : fixture.slots()) {
    if (!slot.is_busy()) continue;
    ++(slot.waits.empty() ? running : waiting);
    progress += progress_of(fixture, slot);
  }
  const auto jobs = static_cast<double>(fixture.slots().size()) * static_cast<double>(fixture.cycles());
  auto text = paint(tint::bold, clipped(one_line(fixture.plan()), widest_name));
  if (fixture.is_aborting()) text += paint(tint::red, "  aborting");
  if (jobs > 0) text += "  " + progress_bar(progress / jobs, bar_columns);
  text += fmt::format("  {} running, {} waiting", running, waiting);
  return finished == 0 ? text : text + ", " + outcome_totals(fixture.finished(), paint);
}

/// Longest first.
lines queue_lines(const fixture_model& fixture, std::size_t most, palette paint) {
  using queue = std::pair<std::size_t, slot_wait>;
  std::map<std::pair<wait_kind, std::string_view>, std::size_t> lengths;
  for (const auto& slot : fixture.slots()) {
    for (const auto& wait : slot.waits)
      ++lengths[{wait.kind, wait.kind == wait_kind::prompt ? std::string_view() : wait.name}];
  }
  std::vector<queue> queues;
  queues.reserve(lengths.size());
  for (const auto& [what, length] : lengths)
    queues.emplace_back(length, slot_wait{what.first, "", std::string(what.second)});
  std::stable_sort(queues.begin(), queues.end(),
                   [](const queue& a, const queue& b) { return a.first > b.first; });
  lines out;
  for (const auto& [length, wait] : queues) {
    if (out.size() == most) break;
    out.push_back(paint(tint::yellow, fmt::format("  {} waiting {}", length, wait_text(fixture, wait))));
  }
  return out;
}

}  // namespace

std::string outcome_totals(const outcome_counts& counts, palette paint) {
  lines parts;
  for (std::size_t i = 0; i < counts.size(); ++i) {
    if (counts[i] > 0) parts.push_back(fmt::format("{} {}", counts[i], paint(static_cast<outcome>(i))));
  }
  return fmt::format("{}", fmt::join(parts, ", "));
}

lines fixture_lines(const fixture_model& fixture, std::size_t rows, palette paint) {
  constexpr std::size_t most_when_folded = 5;
  if (rows == 0) return {};
  lines out{totals_line(fixture, paint)};
  const bool folded = fixture.slots().size() >= rows;
  if (folded) {
    for (auto& line : queue_lines(fixture, std::min(most_when_folded, rows - 1), paint))
      out.push_back(std::move(line));
  }
  const auto room = folded ? std::min(most_when_folded, rows - out.size()) : rows;
  std::vector<const slot_state*> listed;
  for (const auto& slot : fixture.slots()) {
    if (listed.size() < room && (!folded || (slot.verdict && !is_good(*slot.verdict))))
      listed.push_back(&slot);
  }
  add_slot_lines(out, fixture, listed, paint);
  return out;
}

}  // namespace troupe::terminal
