#pragma once

#include "actors/job/job_record.hpp"

namespace troupe {

/// The locks that one job holds. A lock is given back when no step or task uses it and no `create` keeps it.
class lock_holdings {
 public:
  explicit lock_holdings(const job_context& job) : job_(&job), forgotten_(job.self) {}

  bool is_created(const std::string& name) const;
  bool any_created() const;

  /// Starts one use of a lock that was just granted, or of one that `create` keeps.
  void add(const std::string& name, const ticket& granted);
  void use_again(const std::string& name) { ++held_.at(name).uses; }
  void keep(const std::vector<std::string>& names);

  /// Each of these adds the locks' acknowledgements to `acknowledgements`.
  void end_use(const std::vector<std::string>& names, gathering& acknowledgements);
  void stop_keeping(const std::vector<std::string>& names, gathering& acknowledgements);
  void drop_all(gathering& acknowledgements);

  /// For locks whose node was lost: a step that declares one must take it anew.
  void forget(const std::vector<std::string>& names);

  /// Whether a lock has asked to hear when the job is held up; see messages/lock.hpp.
  bool is_watched() const { return is_watched_; }
  void report(bool held_up);

 private:
  struct holding {
    explicit holding(actor& self) : grant(self) {}
    exchange grant;
    /// Empty until the lock inquires.
    std::optional<bool> reported_held_up;
    int uses = 0;
    bool created = false;
  };

  void release_if_unused(const std::string& name, gathering& acknowledgements);

  const job_context* job_;
  std::map<std::string, holding> held_;
  gathering forgotten_;
  bool is_watched_ = false;
};

/// Takes a step's locks one at a time, in sorted order, under one deadline for them all. In teardown, each
/// lock says how much of that time is left.
class lock_acquisition {
 public:
  lock_acquisition(const job_context& job, lock_holdings& holdings);

  /// Calls back once, deferred: with nothing when all are held, or else with the step's result, after those
  /// already taken have been given back. `names` must outlive the acquisition.
  void start(const step& entry, const std::vector<std::string>& names,
             std::function<void(std::optional<work_result>)> done);
  void cancel(work_result instead);

  bool is_waiting() const { return request_.is_open(); }
  const std::string& awaited() const { return (*names_)[taken_]; }

 private:
  bool is_patient() const;
  void start_clock(duration length);
  void time_out();
  void take_next();
  void give_up(work_result instead, bool timed_out);

  const job_context* job_;
  lock_holdings* holdings_;
  const step* entry_ = nullptr;
  const std::vector<std::string>* names_ = nullptr;
  std::size_t taken_ = 0;
  exchange request_;
  timer deadline_;
  gathering returned_;
  std::function<void(std::optional<work_result>)> done_;
  work_result failure_;
};

}  // namespace troupe
