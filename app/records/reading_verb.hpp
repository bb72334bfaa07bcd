#pragma once

#include "app/verbs.hpp"
#include "records/store/archive.hpp"

namespace troupe {

/// A verb that reads a data folder. A failure to read it, or to print the answer, is a refusal.
class reading_verb : public verb {
 public:
  void declare(flag_list& flags) override;
  int run() final;

 protected:
  virtual int read(const std::filesystem::path& folder) = 0;

 private:
  std::string data_ = "troupe-data";
};

/// The flags that choose jobs.
class filter_flags {
 public:
  void declare(flag_list& flags);
  /// Throws a refusal for a value that makes no sense.
  store::job_filter filter() const;

 private:
  store::job_filter numbers_;
  std::vector<std::string> serial_;
  std::vector<std::string> plan_;
  std::vector<std::string> outcomes_;
  std::vector<std::string> since_;
  std::vector<std::string> until_;
};

}  // namespace troupe
