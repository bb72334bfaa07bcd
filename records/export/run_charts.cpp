#include "records/export/run_charts.hpp"

#include <fmt/format.h>

#include <fstream>

#include "config/station.hpp"
#include "config/text.hpp"
#include "records/export/escaping.hpp"
#include "records/export/formats.hpp"
#include "records/export/plot.hpp"
#include "records/sample_pace.hpp"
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

/// Hands over each line of a bundle's file that has a time.
void for_each_timed_line(const store::archive& results, const std::string& bundle, const char* name,
                         const std::function<void(double, const json&)>& take) {
  const auto file = results.stored_file(bundle + "/" + name);
  if (!file) return;
  std::ifstream lines(*file);
  for (std::string line; std::getline(lines, line);) {
    const auto entry = json::parse(line, nullptr, false);
    if (member(entry, "t").is_number()) take(number_member(entry, "t"), entry);
  }
}

struct channel_plot {
  std::string title;
  sample_pace pace;
  trace_line line;
};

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
  if (member(job, "interrupted") == true) interrupted_[slot] = start_s + number_member(job, "duration_s");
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

/// Such a job has no end of its own. What happened to its unit last is what the bundle has last.
void run_charts::extend_interrupted(const store::archive& results) {
  if (interrupted_.empty()) return;
  for (const auto* name : {store::events_name, store::samples_name})
    for_each_timed_line(results, bundle_, name, [&](double t, const json&) { end_s_ = std::max(end_s_, t); });
  for (const auto& [slot, since_s] : interrupted_)
    add_bar(0, slot, {since_s, end_s_, "ERROR", "interrupted"});
}

void run_charts::write_timeline(std::ostream& out) const {
  if (lanes_.empty()) return;
  const scale axis{0, end_s_ - start_s_, lane_left, timeline_width - 24};
  const auto x = [&](double run_s) { return axis(run_s - start_s_); };
  const double bottom = static_cast<double>(lanes_.size()) * lane_height;
  out << fmt::format(
      R"(<h3>Timeline</h3><div class="wide"><svg viewBox="0 0 {} {}" role="img" aria-label="Timeline">)",
      timeline_width, bottom + 22);
  for (const double tick : axis.ticks(8)) {
    out << fmt::format(
        R"(<path class="grid" d="M{0:.1f} 0V{1}"/><text class="mid" x="{0:.1f}" y="{2}">{3} s</text>)",
        axis(tick), bottom + 3, bottom + 16, tick_label(tick));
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
  out << R"(</svg></div><p class="legend"><i class="PASS"></i>passed <i class="FAIL"></i>failed or timed out )"
         R"(<i class="ERROR"></i>error or aborted <i class="wait"></i>waiting <i class="held"></i>in use)";
  if (left_out_ > 0)
    out << fmt::format(". {} more bars are left out; export fewer jobs to see them.", left_out_);
  out << "</p>\n";
}

void run_charts::write_channels(store::archive& results, std::ostream& out) const {
  const auto station = station_of(results, bundle_);
  std::map<std::string, channel_plot> channels;
  const auto plot_of = [&](const std::string& name) -> channel_plot& {
    if (const auto known = channels.find(name); known != channels.end()) return known->second;
    const auto* found = station.find_channel(name);
    const auto spec = found == nullptr ? channel_spec() : *found;
    channel_plot plot{spec.unit.empty() ? name : name + " (" + spec.unit + ")",
                      sample_pace(to_seconds(spec.period)), trace_line(0, end_s_ - start_s_)};
    return channels.emplace(name, std::move(plot)).first->second;
  };
  for_each_timed_line(results, bundle_, store::samples_name, [&](double t, const json& sample) {
    auto& plot = plot_of(text_member(sample, "channel"));
    if (plot.pace.add(t)) plot.line.lift_pen();
    plot.line.add(t - start_s_, number_member(sample, "value", std::numeric_limits<double>::quiet_NaN()));
  });
  std::string plots;
  for (const auto& [name, plot] : channels) {
    const auto drawn = plot.line.svg(plot.title, "Time (s)");
    plots += drawn.empty() ? captioned(plot.title, "<small>It has no reading in this time.</small>") : drawn;
  }
  if (!plots.empty()) out << "<h3>Channels</h3><div class=\"plots\">" << plots << "</div>\n";
}

void run_charts::write(store::archive& results, std::ostream& out) {
  if (bundle_.empty()) return;
  extend_interrupted(results);
  write_timeline(out);
  write_channels(results, out);
}

}  // namespace troupe::exports
