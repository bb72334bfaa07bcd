#pragma once

#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "engine/refusal.hpp"

/// A verb describes its flags in plain terms, so that only main.cpp pays for compiling CLI11.
namespace troupe {

/// Adds flags to one verb. "PLAN" is a required positional argument, and "[DIR]" an optional one.
class flag_list {
 public:
  virtual ~flag_list() = default;

  virtual void add(const std::string& name, bool& present, const std::string& help) = 0;
  virtual void add(const std::string& name, std::string& value, const std::string& help) = 0;
  virtual void add(const std::string& name, std::vector<std::string>& values, const std::string& help) = 0;
  virtual void add(const std::string& name, std::optional<std::int64_t>& value, std::int64_t least,
                   std::int64_t most, const std::string& help) = 0;
};

/// One verb of the command line. Its members hold the values of its flags.
class verb {
 public:
  struct description {
    std::string name;
    std::string summary;
    std::string example;
  };

  virtual ~verb() = default;
  virtual description describe() const = 0;
  virtual void declare(flag_list& flags) = 0;

  /// Returns the exit status.
  virtual int run() = 0;
};

/// In the order of `troupe --help`.
std::vector<std::unique_ptr<verb>> all_verbs();

}  // namespace troupe
