#include "engine/running/trace_file.hpp"

#include <fmt/format.h>

#include <cstring>

#include "config/text.hpp"
#include "engine/log.hpp"
#include "engine/refusal.hpp"

namespace troupe {

std::string trace_file::path_of(const std::string& given) {
  std::error_code ignored;
  return std::filesystem::is_directory(given, ignored)
             ? (std::filesystem::path(given) / "trace.jsonl").string()
             : given;
}

bool trace_file::is_one(const std::string& given) {
  const auto extension = lower_case(std::filesystem::path(given).extension().string());
  std::ifstream file(path_of(given), std::ios::binary);
  return extension == ".trace" || extension == ".jsonl" || trace_reader::recognises(file);
}

trace_file::trace_file(const std::string& given) : file_(path_of(given), std::ios::binary) {
  if (!file_)
    throw refusal{
        fmt::format("cannot read {}: {}; name a trace or a bundle", path_of(given), std::strerror(errno))};
  reader_.emplace(file_);
}

int trace_file::refuse(const std::string& given, const trace_error& failure) {
  diagnostics found;
  found.add({path_of(given), {failure.line, 1}, true, failure.what()});
  log::report(found);
  return exit_refused;
}

}  // namespace troupe
