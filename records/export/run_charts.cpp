#include "records/export/run_charts.hpp"

#include <fmt/format.h>

#include <fstream>

#include "config/station.hpp"
#include "config/text.hpp"
#include "records/export/escaping.hpp"
#include "records/export/formats.hpp"
#include "records/export/plot.hpp"
#include "records/store/bundle.hpp"

namespace troupe::exports {
namespace {

// More could not be read on a page, and memory must not grow with the run.
constexpr std::size_t most_lanes_in_group = 32;
constexpr std::size_t most_bars = 10'000;

constexpr double timeline_width = 940;
constexpr double lane_height = 24;
constexpr double lane_left = 150;
constexpr double letter_width = 7.2;

/// At most `most` characters, the last an ellipsis if it had more.
std::string shortened(std::string_view text, std::size_t most) {
  if (count_characters(text) <= most) return std::string(text);
  std::size_t bytes = 0;
  for (std::size_t kept = 1; kept < most; ++kept)
    bytes += std::max<std::size_t>(utf8_length(text.substr(bytes)), 1);
  return std::string(text.substr(0, bytes)) + "…";
}

station_spec station_of(store::archive& results, const std::string& bundle) {
  auto row = results.prepare(
      "SELECT station_file, text FROM runs JOIN sources ON sha256 = station_sha256 WHERE bundle = ?");
  diagnostics ignored;
  const auto root =
      row.with({bundle}).next() ? parse_document({row.text(0), row.text(1)}, ignored) : std::nullopt;
  return root ? read_station(*root, {ignored, ""}) : station_spec();
}

}  // namespace

void run_charts::add_bar(int group, const std::string& lane, bar drawn) {
  const lane_key key{group, lane.size(), lane};
  auto& lanes = lane_counts_.at(static_cast<std::size_t>(group));
  const bool is_new = !lanes_.contains(key);
  if (bars_ >= most_bars || (is_new && lanes >= most_lanes_in_group)) {
    ++left_out_;
    return;
  }
  ++bars_;
  if (is_new) ++lanes;
  lanes_[key].push_back(std::move(drawn));
}

void run_charts::add(const json& job) {
  const auto slot = text_member(job, "slot");
  const double start_s = number_member(job, "start_s");
  bundle_ = text_member(job, "bundle");
  start_s_ = std::min(start_s_, start_s);
  end_s_ = std::max(end_s_, start_s + number_member(job, "duration_s"));
  for (const auto& held : member(job, "holds")) {
    const auto resource = text_member(held, "resource");
    const double asked_s = number_member(held, "asked_s");
    const double granted_s = number_member(held, "start_s");
    if (granted_s > asked_s) add_bar(0, slot, {asked_s, granted_s, "wait", resource});
    if (member(held, "ending") != "released") continue;
    const bool pool = member(held, "kind") == "pool";
    add_bar(pool ? 2 : 1, pool ? resource + " / " + text_member(held, "step") : "lock " + resource,
            {granted_s, number_member(held, "end_s"), "held", slot});
  }
  for (const auto& step : member(job, "steps")) {
    add_bar(0, slot,
            {number_member(step, "start_s"), number_member(step, "end_s"),
             std::string(to_string(outcome_member(step))), text_member(step, "id")});
  }
}

void run_charts::write_timeline(std::ostream& out) const {
  if (lanes_.empty()) return;
  const scale x{start_s_, end_s_, lane_left, timeline_width - 24};
  const double bottom = static_cast<double>(lanes_.size()) * lane_height;
  out << fmt::format(R"(<h3>Timeline</h3><svg viewBox="0 0 {} {}" role="img" aria-label="Timeline">)",
                     timeline_width, bottom + 22);
  for (const double tick : x.ticks(8)) {
    out << fmt::format(
        R"(<path class="grid" d="M{0:.1f} 0V{1}"/><text class="mid" x="{0:.1f}" y="{2}">{3} s</text>)",
        x(tick), bottom + 3, bottom + 16, tick_label(tick));
  }
  double top = 0;
  for (const auto& [key, bars] : lanes_) {
    out << fmt::format("\n<text class=\"end\" x=\"{}\" y=\"{}\">{}</text>", lane_left - 8, top + 16,
                       markup(shortened(std::get<std::string>(key), 22)));
    for (const auto& drawn : bars) {
      const double width = x(drawn.end_s) - x(drawn.start_s);
      out << fmt::format(
          R"(<rect class="{}" x="{:.1f}" y="{}" width="{:.1f}" height="18" rx="2"><title>{}: {:.3f} s</title></rect>)",
          drawn.style, x(drawn.start_s), top + 3, std::max(width, 1.5), markup(drawn.label),
          drawn.end_s - drawn.start_s);
      if (width < 4 * letter_width) continue;
      out << fmt::format(R"(<text class="bar" x="{:.1f}" y="{}">{}</text>)", x(drawn.start_s) + 4, top + 16,
                         markup(shortened(drawn.label, static_cast<std::size_t>(width / letter_width) - 1)));
    }
    top += lane_height;
  }
  out << R"(</svg><p class="legend"><i class="PASS"></i>passed <i class="FAIL"></i>failed or timed out )"
         R"(<i class="ERROR"></i>error or aborted <i class="wait"></i>waiting <i class="held"></i>in use)";
  if (left_out_ > 0)
    out << fmt::format(". {} more bars are left out; export fewer jobs to see them.", left_out_);
  out << "</p>\n";
}

void run_charts::write_channels(store::archive& results, std::ostream& out) const {
  const auto file = results.stored_file(bundle_ + "/" + store::samples_name);
  if (!file) return;
  std::map<std::string, trace_line> channels;
  std::ifstream lines(*file);
  for (std::string line; std::getline(lines, line);) {
    const auto sample = json::parse(line, nullptr, false);
    if (!member(sample, "value").is_number()) continue;
    channels.try_emplace(text_member(sample, "channel"), start_s_, end_s_)
        .first->second.add(number_member(sample, "t"), number_member(sample, "value"));
  }
  std::string plots;
  const auto station = station_of(results, bundle_);
  for (const auto& [name, line] : channels) {
    const auto* spec = station.find_channel(name);
    plots +=
        line.svg(spec == nullptr || spec->unit.empty() ? name : name + " (" + spec->unit + ")", "Time (s)");
  }
  if (!plots.empty()) out << "<h3>Channels</h3><div class=\"plots\">" << plots << "</div>\n";
}

void run_charts::write(store::archive& results, std::ostream& out) const {
  write_timeline(out);
  write_channels(results, out);
}

}  // namespace troupe::exports
