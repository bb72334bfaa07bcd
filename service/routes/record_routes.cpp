#include <fmt/format.h>

#include <cctype>
#include <sstream>

#include "records/export/formats.hpp"
#include "records/stats/statistics.hpp"
#include "records/store/utc.hpp"
#include "service/routes/routes.hpp"

namespace troupe::service {
namespace {

constexpr double most_listed_jobs = 1000;

std::optional<std::string> text_parameter(const http::request& asked, std::string_view name) {
  auto text = asked.parameter(name);
  return text.empty() ? std::nullopt : std::optional(std::move(text));
}

std::optional<std::int64_t> time_parameter(const http::request& asked, std::string_view name) {
  const auto text = text_parameter(asked, name);
  const auto ms = text ? store::parse_utc(*text, store::utc_now_ms()) : std::nullopt;
  if (text && !ms)
    throw http::rejection{400, fmt::format("'{}' must be a time such as 2025-03-01T14:30 (UTC) or 8h", name)};
  return ms;
}

store::job_filter filter_of(const http::request& asked) {
  store::job_filter filter{.serial = text_parameter(asked, "serial"),
                           .serial_part = text_parameter(asked, "search"),
                           .plan = text_parameter(asked, "plan"),
                           .since_ms = time_parameter(asked, "since"),
                           .until_ms = time_parameter(asked, "until")};
  if (const auto name = text_parameter(asked, "outcome")) {
    const auto wanted = parse_outcome(*name);
    if (!wanted) throw http::rejection{400, "'outcome' must be PASS, FAIL, TIMEOUT, ABORTED or ERROR"};
    filter.outcomes = {*wanted};
  }
  return filter;
}

store::job_filter job_in_path(const http::request& asked) {
  return {.job = std::stoll(asked.path_parts[0])};
}

json read_job(store::archive& results, const http::request& asked) {
  json found;
  results.for_each_job(job_in_path(asked), store::job_detail::everything,
                       [&](const json& job) { found = job; });
  if (found.is_null()) throw http::rejection{404, "there is no such job"};
  return found;
}

http::response list_jobs(store::archive& results, const http::request& asked) {
  auto filter = filter_of(asked);
  filter.last =
      static_cast<std::int64_t>(std::clamp(number_parameter(asked, "last", 100), 1.0, most_listed_jobs));
  if (text_parameter(asked, "before"))
    filter.before_job =
        static_cast<std::int64_t>(std::clamp(number_parameter(asked, "before", 0), 0.0, 1e18));
  json jobs = json::array();
  results.for_each_job(filter, store::job_detail::heading, [&](const json& job) { jobs.push_back(job); });
  return http::json_response({{"jobs", std::move(jobs)}});
}

http::response show_job(store::archive& results, const http::request& asked) {
  auto job = read_job(results, asked);
  for (auto& step : job["steps"]) {
    if (!step.contains("attachments")) continue;
    for (auto& attachment : step["attachments"]) {
      if (attachment.is_object() && !results.stored_file(text_member(attachment, "path")))
        attachment["missing"] = true;
    }
  }
  return http::json_response(job);
}

http::response show_report(store::archive& results, const http::request& asked) {
  auto filter = job_in_path(asked);
  filter.finished_only = true;
  std::ostringstream page;
  if (exports::write_html(results, filter, page) == 0) throw http::rejection{404, "no such job has finished"};
  return {200,
          "text/html; charset=utf-8",
          page.str(),
          {{"Content-Security-Policy",
            "default-src 'none'; style-src 'unsafe-inline'; img-src data:; frame-ancestors 'self'"}}};
}

/// Percent-encoded for `filename*`, without what a client could take for a path.
std::string download_name(std::string_view name) {
  std::string encoded;
  for (const char letter : name) {
    const auto byte = static_cast<unsigned char>(letter);
    if (byte < ' ' || letter == '/' || letter == '\\') {
      encoded += '_';
    } else if (byte < 0x80 && (std::isalnum(byte) != 0 || letter == '.' || letter == '-' || letter == '_')) {
      encoded += letter;
    } else {
      encoded += fmt::format("%{:02X}", byte);
    }
  }
  return encoded;
}

/// By its number among the job's attachments, so that no path ever comes from the caller.
http::response send_attachment(store::archive& results, const http::request& asked) {
  const auto job = read_job(results, asked);
  auto number = std::stoll(asked.path_parts[1]);
  for (const auto& step : member(job, "steps")) {
    for (const auto& attachment : member(step, "attachments")) {
      const auto file = --number == 0 ? results.stored_file(text_member(attachment, "path")) : std::nullopt;
      if (!file) continue;
      auto answer = sandboxed_file(*file);
      answer.headers["Content-Disposition"] = fmt::format("attachment; filename=\"{}\"; filename*=UTF-8''{}",
                                                          store::safe_file_name(file->filename().string()),
                                                          download_name(text_member(attachment, "name")));
      return answer;
    }
  }
  throw http::rejection{404, "the job has no such attachment"};
}

http::response show_statistics(store::archive& results, const http::request& asked) {
  return http::json_response(stats::statistics(results, filter_of(asked)));
}

}  // namespace

route_list record_routes(const std::filesystem::path& data_folder) {
  const auto reading = [&](const char* pattern,
                           http::response (*read)(store::archive&, const http::request&)) {
    const auto handle = [data_folder, read](const http::request& asked) {
      store::archive results(data_folder);
      results.give_up_when(asked.is_abandoned);
      return read(results, asked);
    };
    return http::route{"GET", pattern, http::role::engineer, handle, http::pace::slow};
  };
  return {reading("/api/jobs", list_jobs), reading(R"(/api/jobs/(\d{1,18}))", show_job),
          reading(R"(/api/jobs/(\d{1,18})/report)", show_report),
          reading(R"(/api/jobs/(\d{1,18})/attachments/(\d{1,9}))", send_attachment),
          reading("/api/stats", show_statistics)};
}

}  // namespace troupe::service
