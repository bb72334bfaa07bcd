#pragma once

#include "sequences/plan.hpp"
#include "service/state/event_log.hpp"
#include "service/state/failure_reason.hpp"
#include "terminal/fixture_model.hpp"

namespace troupe::service {

enum class slot_phase : std::uint8_t { idle, loaded, queued, running, finished };

inline constexpr std::array<std::string_view, 5> slot_phase_names{"idle", "loaded", "queued", "running",
                                                                  "finished"};

/// The unit in a slot. Unlike the `fixture_model`, it outlives runs.
struct slot_card {
  std::string key;
  std::string name;
  slot_phase phase = slot_phase::idle;
  std::string serial;
  bool serial_generated = false;
  std::optional<outcome> verdict;
  /// Why the unit did not pass, or was not tested.
  std::string reason;
  /// The id of its `job.started`; 0 before that.
  std::uint64_t job = 0;
  duration started{};
  duration ended{};
  bool aborting = false;
  failure_reason failures;
  /// The job's results and logs.
  event_log events{0};

  /// The board's revision when this last changed.
  std::uint64_t revision = 0;
  /// Its JSON, made at most once for each change however many screens there are.
  std::string text;

  bool is_busy() const { return phase == slot_phase::queued || phase == slot_phase::running; }
};

/// What each slot shows. Times count from the start of the service.
class slot_board {
 public:
  /// A run begins. A slot that the last plan had too keeps its verdict.
  void open(const plan& loaded);
  void apply(const event& happened, duration at, std::uint64_t id, const std::string& text);

  slot_card* find(const std::string& key);
  const std::vector<slot_card>& cards() const { return cards_; }

  /// Takes the last unit off the slot, and puts this one there.
  void place(slot_card& card, slot_phase phase, std::string serial, std::string reason = {});
  void touch(slot_card& card);

  std::uint64_t revision() const { return revision_; }
  /// Rises when the list of slots may have changed.
  std::uint64_t opened_at() const { return opened_at_; }
  const std::string& text_of(slot_card& card);
  /// A JSON list of the slots that have changed since that revision.
  void append_changed(std::string& out, std::uint64_t since);

 private:
  bool apply_to_card(const event& happened, duration at, slot_card& card);
  json describe_job(const terminal::slot_state& job) const;
  const std::string& step_name(const std::string& id) const;

  std::vector<slot_card> cards_;
  std::unordered_map<std::string, std::size_t> places_;
  std::unordered_map<std::string, std::string> step_names_;
  terminal::fixture_model model_;
  std::uint64_t revision_ = 0;
  std::uint64_t opened_at_ = 0;
};

}  // namespace troupe::service
