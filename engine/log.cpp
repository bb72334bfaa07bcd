#include "engine/log.hpp"

#include <spdlog/logger.h>
#include <spdlog/sinks/stdout_sinks.h>

#include "config/text.hpp"

namespace troupe::log {
namespace {

spdlog::logger make_logger(const char* pattern) {
  spdlog::logger logger("troupe", std::make_shared<spdlog::sinks::stderr_sink_mt>());
  logger.set_pattern(pattern);
  return logger;
}

spdlog::logger& program_log() {
  static auto logger = make_logger("%n: %l: %v");
  return logger;
}

}  // namespace

void error(std::string_view message) {
  program_log().log(spdlog::level::err, printable(message));
}

void warning(std::string_view message) {
  program_log().log(spdlog::level::warn, printable(message));
}

bool report(const diagnostics& found) {
  auto bare = make_logger("%v");
  for (const auto& one : found.sorted()) bare.log(spdlog::level::err, to_string(one));
  return !found.has_errors();
}

}  // namespace troupe::log
