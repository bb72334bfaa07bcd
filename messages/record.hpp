#pragma once

#include <memory>
#include <string>

namespace troupe {
struct run_setup;
}

/// Between a service's fixture and the recorder. A run is one segment of the record, with a bundle of its
/// own.
///
///     fixture ── open ──▶ recorder ── opened ──▶ fixture
///
/// The fixture then emits the run's `run.started`, and its `run.finished` once a later run has begun and its
/// own jobs have ended. So several runs may be open, and each job belongs to one.
namespace troupe::record {

struct open {
  static constexpr std::string_view tag = "record.open";
  int run = 0;
  std::shared_ptr<const run_setup> setup;
};

struct opened {
  static constexpr std::string_view tag = "record.opened";
  /// Empty if all is well.
  std::string failure;
};

/// The run should take no more jobs: it has reached its size, or `failure` says why it keeps nothing more.
struct spent {
  static constexpr std::string_view tag = "record.spent";
  int run = 0;
  std::string failure;
};

}  // namespace troupe::record
