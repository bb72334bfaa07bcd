#include <fmt/format.h>
#include <unistd.h>

#include <fstream>
#include <iostream>

#include "app/records/reading_verb.hpp"
#include "app/records/record_verbs.hpp"
#include "config/text.hpp"
#include "records/export/formats.hpp"
#include "terminal/style.hpp"

namespace troupe {
namespace {

namespace fs = std::filesystem;
using output_writer = std::function<void(std::ostream&)>;

void write_stream(const fs::path& file, const fs::path& shown, const output_writer& write) {
  std::ofstream out;
  try {
    out.exceptions(std::ios::failbit | std::ios::badbit);
    out.open(file, std::ios::binary);
    write(out);
    out.close();
  } catch (const std::ios::failure&) {
    const auto cause = std::generic_category().message(errno);
    throw std::runtime_error(
        fmt::format("cannot write '{}': {}; choose another --out", shown.string(), cause));
  }
}

/// A plain file appears whole or not at all, as another program may be watching for it.
void write_whole(const fs::path& file, const output_writer& write) {
  if (file == "-") return write(std::cout);
  const auto found = fs::symlink_status(file);
  if (fs::exists(found) && !fs::is_regular_file(found)) return write_stream(file, file, write);
  const auto draft = file.parent_path() / fmt::format(".troupe-{}.part", ::getpid());
  try {
    write_stream(draft, file, write);
    fs::rename(draft, file);
  } catch (const std::exception&) {
    std::error_code ignored;
    fs::remove(draft, ignored);
    throw;
  }
}

std::size_t write_openhtf_folder(store::archive& results, const store::job_filter& filter,
                                 const fs::path& folder) {
  if (folder == "-" || (fs::exists(folder) && !fs::is_directory(folder)))
    throw refusal{"the format openhtf writes a file for each job; give --out a folder"};
  store::make_folder(folder);
  std::size_t written = 0;
  results.for_each_job(filter, store::job_detail::everything, [&](const json& job) {
    const auto name = fmt::format("{:06}-{}.json", member(job, "id").get<std::int64_t>(),
                                  store::safe_file_name(text_member(job, "serial")));
    write_whole(folder / name,
                [&](std::ostream& out) { out << to_text(exports::openhtf_record(results, job)) << '\n'; });
    ++written;
  });
  return written;
}

class export_results : public reading_verb {
 public:
  description describe() const override {
    return {"export", "Write recorded jobs as JSON, CSV, JUnit XML, OpenHTF records or an HTML report",
            "troupe export --format html --serial A100 --out report.html"};
  }

  void declare(flag_list& flags) override {
    flags.add("--format", format_, "json, csv, junit, html or openhtf");
    flags.add("--out", out_, "The file to write, or - for standard output; for openhtf a folder");
    reading_verb::declare(flags);
    choice_.declare(flags);
  }

 private:
  int read(const fs::path& folder) override {
    check_flags();
    auto filter = choice_.filter();
    filter.finished_only = true;
    store::archive results(folder);
    if (store::is_among_records(out_))
      throw std::runtime_error(fmt::format("'{}' is among the records; choose another --out", out_));
    if (filter.job && !results.select(filter, "SELECT 1 FROM chosen").next())
      throw refusal{fmt::format("no finished job {} matches; 'troupe results' lists the jobs", *filter.job)};
    std::size_t written = 0;
    if (format_ == "openhtf") {
      written = write_openhtf_folder(results, filter, out_);
    } else {
      write_whole(out_, [&](std::ostream& out) { written = write_file(results, filter, out); });
    }
    if (out_ != "-")
      std::cerr << fmt::format("Wrote {} to {}\n", terminal::counted(written, "job"), printable(out_));
    return 0;
  }

  void check_flags() const {
    const std::vector<std::string_view> formats{"json", "csv", "junit", "html", "openhtf"};
    if (format_.empty())
      throw refusal{fmt::format("--format is missing; use one of: {}", fmt::join(formats, ", "))};
    if (std::ranges::find(formats, format_) == formats.end())
      throw refusal{
          fmt::format("there is no format '{}'{}", printable(format_), suggestion(format_, formats))};
    if (out_.empty()) throw refusal{"--out is missing; name where to write, or - for standard output"};
  }

  std::size_t write_file(store::archive& results, const store::job_filter& filter, std::ostream& out) const {
    if (format_ == "csv") return exports::write_csv(results, filter, out);
    if (format_ == "junit") return exports::write_junit(results, filter, out);
    if (format_ == "html") return exports::write_html(results, filter, out);
    return exports::write_json(results, filter, store::job_detail::everything, out);
  }

  std::string format_;
  std::string out_;
  filter_flags choice_;
};

}  // namespace

std::unique_ptr<verb> export_verb() {
  return std::make_unique<export_results>();
}

}  // namespace troupe
