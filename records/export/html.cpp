#include <fmt/format.h>

#include "records/export/escaping.hpp"
#include "records/export/formats.hpp"
#include "records/export/job_section.hpp"
#include "records/export/run_charts.hpp"

namespace troupe::exports {
namespace {

constexpr std::string_view page_start = R"(<!DOCTYPE html>
<html lang="en"><head><meta charset="utf-8"><meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'; img-src data:">
<link rel="icon" href="data:,"><title>Test report</title><style>
* { box-sizing: border-box; print-color-adjust: exact; -webkit-print-color-adjust: exact }
body { font: 14px/1.45 system-ui, sans-serif; color: #1c2430; background: #fff; max-width: 1000px;
  margin: 0 auto; padding: 28px; overflow-wrap: anywhere }
h1 { font-size: 26px; margin: 0 0 6px }
h2 { font-size: 20px; margin: 36px 0 8px; padding-top: 14px; border-top: 2px solid #1c2430 }
h3 { font-size: 16px; margin: 24px 0 8px }
h4 { font-size: 13px; margin: 14px 0 4px }
h2, h3, h4, dl, figcaption { break-after: avoid }
a { color: #1a56a8 }
small, .dim, dt, th, .legend { color: #5b6675; font-size: 12px; font-weight: 400 }
article { border: 1px solid #d5dae1; border-radius: 6px; padding: 14px 16px; margin: 16px 0 }
article h3 { font-size: 18px; margin-top: 0 }
article h3 .badge { font-size: 15px; padding: 2px 12px; margin-right: 6px }
dl { display: flex; flex-wrap: wrap; gap: 4px 28px; margin: 0 0 10px }
dd { margin: 0 }
table { width: 100%; border-collapse: collapse; font-variant-numeric: tabular-nums }
th, td { text-align: left; vertical-align: top; padding: 4px 14px 4px 0 }
th { white-space: nowrap }
td:last-child { padding-right: 0 }
.jobs tr + tr, .steps tbody, .log tr { border-top: 1px solid #e4e8ed }
.steps .number { padding-right: 32px }
.steps small { display: block }
tr, figure, svg { break-inside: avoid }
.number { text-align: right; white-space: nowrap }
.value { font-weight: 600 }
.step, .name, .value, .rule, .jobs td, .log td { min-width: 6.5em }
.step, .name, .value, .rule { overflow-wrap: break-word; max-width: 11em }
.jobs td:first-child { min-width: 3em }
.wide { overflow-x: auto }
.wide > * { min-width: 700px }
.uncounted { opacity: .6 }
@media screen { .printed { display: none } }
.log td { font-size: 12px; padding-block: 2px }
.log td:first-child { width: 80px }
.log td:nth-child(2) { width: 150px }
pre { font: 12px/1.45 ui-monospace, monospace; margin: 0; white-space: pre-wrap }
.notice { padding: 8px 10px; margin: 8px 0; border-left: 3px solid; background: #f6f7f9 }
.error { color: #a3171c }
.warning { color: #855300 }
.badge { display: inline-block; padding: 1px 7px; border-radius: 4px; font-size: 11px; white-space: nowrap }
.PASS { background: #c9ecd3; fill: #c9ecd3; color: #11592a }
.FAIL, .TIMEOUT { background: #f5a9a9; fill: #f5a9a9 }
.ERROR, .ABORTED { background: #d9bdf2; fill: #d9bdf2 }
.SKIP { background: #e4e8ed; fill: #e4e8ed }
.badge.FAIL, .badge.TIMEOUT { background: #c2262b; color: #fff }
.badge.ERROR, .badge.ABORTED { background: #6b2fa3; color: #fff }
.wait { background: #fdeab8; fill: #fdeab8 }
.held { background: #c5dcf7; fill: #c5dcf7 }
.legend i { display: inline-block; width: 11px; height: 11px; border-radius: 2px; margin: 0 4px -1px 12px }
.plots { display: grid; grid-template-columns: repeat(auto-fill, minmax(min(100%, 340px), 1fr)); gap: 0 20px }
figure { margin: 12px 0 0 }
figcaption { font-size: 13px; font-weight: 600 }
img { max-width: 100%; max-height: 320px }
svg { display: block; width: 100% }
svg text { font-size: 11px; fill: #5b6675 }
svg .bar { fill: #1c2430; pointer-events: none }
rect { stroke: #fff; stroke-width: .5 }
.mid { text-anchor: middle }
.end { text-anchor: end }
.grid { stroke: #e4e8ed; fill: none }
.axis { stroke: #8994a3; fill: none }
polyline { fill: none; stroke: #1a56a8; stroke-width: 1.6; stroke-linejoin: round; stroke-linecap: round }
path.limit { stroke: #c2262b; stroke-dasharray: 5 3; fill: none }
svg text.limit { fill: #c2262b }
.gauge { width: 110px; margin-top: 3px }
.gauge .grid { stroke: #b9c1cc }
.in { fill: #11592a }
.out { fill: #c2262b }
@media screen and (max-width: 960px) { .gauge { width: 70px } .steps .number { padding-right: 14px } }
@media screen and (max-width: 860px) {
  body { padding: 12px }
  article { padding: 10px }
  .steps, .steps tbody, .log, .log tbody { display: block }
  .steps thead, .steps td:empty, .log td:empty { display: none }
  .steps tr, .log tr { display: flex; flex-wrap: wrap; align-items: baseline; gap: 0 12px }
  .steps td, .steps .number, .log td { padding: 2px 0; min-width: 0; max-width: 100% }
  .steps .step { flex: 1 1 calc(100% - 190px); font-weight: 600 }
  .steps .number { width: 90px }
  .steps .step + td, .steps .verdict { width: 74px; text-align: right }
  .steps .name { flex: 1 1 calc(100% - 90px); order: 1; padding-left: 12px }
  .steps .verdict { order: 2 }
  .steps .name ~ td:not(.verdict) { order: 3 }
  .steps .value { padding: 0 0 6px 12px }
  .log td:first-child, .log td:nth-child(2) { width: auto }
}
@media screen and (max-width: 720px) {
  .wide::before { content: "Scroll sideways for the rest."; color: #5b6675; font-size: 12px }
}
@page { margin: 14mm }
@media print { body { padding: 0; max-width: none; zoom: .8 } a { color: inherit; text-decoration: none } }
</style></head><body><h1>Test report</h1>
)";

void write_overview(store::archive& results, const store::job_filter& filter, std::ostream& out) {
  auto counts = results.select(filter, "SELECT outcome, count(*) FROM chosen GROUP BY 1 ORDER BY 2 DESC");
  std::int64_t total = 0;
  std::string tally;
  while (counts.next()) {
    total += counts.integer(1);
    tally +=
        fmt::format(" &emsp; {} {}", outcome_badge(parse_outcome(counts.view(0)).value_or(outcome::error)),
                    counts.integer(1));
  }
  if (total == 1) return;
  out << fmt::format("<p>{} jobs{}</p>\n", total, tally);
  if (total == 0) return;
  out << R"(<div class="wide"><table class="jobs"><tr><th>Job</th><th>Serial</th><th>Outcome</th><th>Plan</th><th>Slot</th>)"
         R"(<th>Started</th><th class="number">Duration</th></tr>)";
  results.for_each_job(filter, store::job_detail::heading, [&](const json& job) {
    out << fmt::format(
        R"(<tr><td>{0}</td><td><a href="#job-{0}">{1}</a></td><td>{2}{3}</td><td>{4}</td><td>{5}</td>)"
        R"(<td>{6}</td><td class="number">{7:.3f} s</td></tr>)"
        "\n",
        markup_member(job, "id"), markup_member(job, "serial"), outcome_badge(outcome_member(job)),
        member(job, "simulated") == true ? " <small>simulated</small>" : "", markup_member(job, "plan"),
        markup_member(job, "slot"), readable_start(job), number_member(job, "duration_s"));
  });
  out << "</table></div>\n";
}

void write_run_heading(const json& job, std::ostream& out) {
  out << fmt::format("<h2>{} <small>run {}</small></h2><dl>", markup_member(job, "plan"),
                     markup_member(job, "run"));
  for (const auto& [title, key] : {std::pair{"Station", "station"},
                                   {"Troupe", "version"},
                                   {"Bundle", "bundle"},
                                   {"Plan SHA-256", "plan_sha256"}}) {
    if (const auto value = markup_member(job, key); !value.empty())
      out << fmt::format("<div><dt>{}</dt><dd>{}</dd></div>", title, value);
  }
  out << "</dl>\n";
}

}  // namespace

std::size_t write_html(store::archive& results, const store::job_filter& filter, std::ostream& out) {
  out << page_start;
  write_overview(results, filter, out);
  std::size_t written = 0;
  json run;
  run_charts charts;
  const auto write_job = [&](const json& job) {
    if (member(job, "run") != run) {
      std::exchange(charts, {}).write(results, out);
      run = member(job, "run");
      write_run_heading(job, out);
    }
    write_job_section(results, job, out);
    charts.add(job);
    ++written;
  };
  results.for_each_job(filter, store::job_detail::everything, write_job, store::job_order::by_run);
  charts.write(results, out);
  out << "</body></html>\n";
  return written;
}

}  // namespace troupe::exports
