#include <fmt/format.h>

#include <cmath>
#include <cstdlib>

#include "config/text.hpp"
#include "sequences/procedure/procedure_reading.hpp"

namespace troupe::reading {
namespace {

std::optional<duration> parse_duration(std::string_view text) {
  constexpr std::array<std::pair<std::string_view, double>, 4> milliseconds_in{
      {{"ms", 1}, {"s", 1e3}, {"m", 60e3}, {"h", 3600e3}}};
  constexpr std::string_view digits = "0123456789";
  text = trim(text);
  if (text.empty()) return {};
  if (const auto bare = parse_number(text))
    return *bare >= 0 && *bare == std::floor(*bare) ? std::optional(from_milliseconds(*bare)) : std::nullopt;
  double total = 0;
  while (!text.empty()) {
    const auto number = text.substr(0, text.find_first_not_of(digits));
    const auto count = parse_number(number);
    if (!count) return {};
    text = trim(text.substr(number.size()));
    const auto* unit = std::find_if(milliseconds_in.begin(), milliseconds_in.end(),
                                    [&](const auto& known) { return text.starts_with(known.first); });
    if (unit == milliseconds_in.end()) return {};
    total += *count * unit->second;
    text = trim(text.substr(unit->first.size()));
  }
  return from_milliseconds(total);
}

std::string with_replaced(std::string text, char old, char replacement) {
  std::replace(text.begin(), text.end(), old, replacement);
  return text;
}

bool is_file(const std::filesystem::path& path) {
  std::error_code ignored;
  return std::filesystem::is_regular_file(path, ignored);
}

/// The file that `stem` stands for, from the procedure's folder and without its ending.
std::string path_of_module(const std::string& stem, bool is_path) {
  const char* home = std::getenv("HOME");
  if (stem.starts_with("~/") && home != nullptr) return home + stem.substr(1);
  if (is_path) return stem;
  // As in a relative import from the folder `phases`.
  const auto dots = std::min(stem.find_first_not_of('.'), stem.size());
  std::string path = dots == 0 ? "" : "phases/";
  for (std::size_t dot = 1; dot < dots; ++dot) path += "../";
  return path + with_replaced(stem.substr(dots), '.', '/');
}

}  // namespace

std::string as_re2_pattern(std::string pattern) {
  bool is_in_class = false;
  for (std::size_t at = 0; at < pattern.size(); ++at) {
    const auto rest = std::string_view(pattern).substr(at);
    if (rest[0] == '\\') ++at;
    if (rest[0] == '[' || rest[0] == ']') is_in_class = rest[0] == '[';
    const bool looks_behind = rest.starts_with("(?<=") || rest.starts_with("(?<!");
    if (!is_in_class && rest.starts_with("(?<") && !looks_behind) pattern.insert(at + 2, "P");
  }
  return pattern;
}

std::string read_key(fields& keys, std::string_view name) {
  std::string key(trim(keys.text("key").value_or("")));
  if (key.empty()) key = key_from_name(name);
  if (key.empty() && !trim(name).empty())
    keys.error({}, fmt::format("'{}' gives no key; add a 'key' of letters, digits and underscores", name));
  return key;
}

std::optional<duration> read_duration(fields& keys, std::string_view key) {
  const auto text = keys.text(key);
  if (!text) return {};
  const auto length = parse_duration(lower_case(*text));
  if (!length) {
    keys.error(key, fmt::format("'{}' cannot be '{}'; use whole numbers with ms, s, m or h, as in 1m30s", key,
                                *text));
  }
  return length;
}

python_target read_python_target(fields& keys, const context& reading) {
  const auto written = keys.required_text("python", "the module and the name in it, as in bench.rails:check");
  if (trim(written).empty()) return {};
  const auto colon = written.rfind(':');
  auto stem = with_replaced(std::string(trim(written.substr(0, colon))), '\\', '/');
  const bool names_file = stem.ends_with(".py");
  const bool is_path = names_file || stem.find('/') != std::string::npos;
  if (names_file) stem.resize(stem.size() - 3);
  const bool is_relative = stem.starts_with('.');
  stem = std::filesystem::path(path_of_module(stem, is_path)).lexically_normal().string();

  python_target target{.module = with_replaced(stem, '/', '.')};
  target.name = colon == std::string::npos ? stem.substr(stem.rfind('/') + 1)
                                           : std::string(trim(written.substr(colon + 1)));
  if (stem.empty() || target.name.empty() || written.find('\0') != std::string::npos) {
    keys.error("python",
               fmt::format("'{}' must name a module, as in bench.rails or bench.rails:check", written));
    return target;
  }
  const auto folder = reading.source.folder();
  for (const auto& file : {stem + "/__init__.py", stem + ".py"}) {
    if (target.file.empty() && is_file(folder / file)) target.file = file;
  }
  std::error_code ignored;
  const bool is_local = is_path || is_relative ||
                        std::filesystem::is_directory(folder / stem.substr(0, stem.find('/')), ignored);
  if (target.file.empty() && is_local && reading.options.check_files) {
    const auto parent = stem.substr(0, stem.rfind('/'));
    const bool forgot_colon = colon == std::string::npos && is_file(folder / (parent + ".py"));
    keys.error("python", fmt::format("there is no file '{}.py' beside the procedure; {}", stem,
                                     forgot_colon ? fmt::format("write {}:{}",
                                                                with_replaced(parent, '/', '.'), target.name)
                                                  : "correct the path"));
  }
  return target;
}

plug_scope read_scope(fields& keys) {
  return keys
      .choice<plug_scope>("scope", {{"slot", plug_scope::slot},
                                    {"each", plug_scope::slot},
                                    {"execution", plug_scope::execution},
                                    {"all", plug_scope::execution},
                                    {"run", plug_scope::execution},
                                    {"station", plug_scope::station}})
      .value_or(plug_scope::slot);
}

void reject_others(fields& keys, std::initializer_list<std::string_view> unsupported) {
  for (const auto key : unsupported) {
    // Only a key that is there becomes known, so that no suggestion names it.
    if (const auto* given = keys.source().find(key)) {
      keys.find(key);
      keys.error_at(given->key_at,
                    fmt::format("Troupe does not support '{}'; see docs/procedures.md for what to use", key));
    }
  }
  keys.reject_unknown();
}

}  // namespace troupe::reading
