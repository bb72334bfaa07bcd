#pragma once

#include "actors/job/job_record.hpp"

namespace troupe {

/// Finds out which unit a procedure's job is testing, from the operator if there is one.
class identification {
 public:
  explicit identification(const job_context& job) : job_(&job), form_(job.self) {}

  /// Sets the identity that holds unless somebody answers, so that teardown has one whatever happens.
  void presume();

  /// Calls back, deferred. If it went wrong, the job's verdict says so and its flow has been stopped.
  void start(std::function<void()> done);

  void cancel();

 private:
  json components_to_ask() const;
  void conclude(const json& values, const std::string& error);

  const job_context* job_;
  exchange form_;
  std::string problem_;
  std::function<void()> done_;
};

}  // namespace troupe
