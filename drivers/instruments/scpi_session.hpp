#pragma once

#include <set>

#include "drivers/instruments/wire.hpp"

namespace troupe::instruments {

struct scpi_settings {
  std::string terminator = "\n";
  /// Empty for the default: none over TCP, and *IDN? over a serial line.
  std::string sync_query;
  bool confirm = true;
  bool check_errors = false;
  std::size_t max_reply_bytes = 0;
};

/// One call's conversation with a SCPI instrument.
///
/// A SCPI reply does not say what it answers, so a query is sent only while the wire is *in step*: nothing
/// else can still arrive. There are two ways back after a doubt. A socket is connected afresh. Or the sync
/// query is sent, and all before its answer, the *marker*, is dropped, since instruments answer in order.
class scpi_session {
 public:
  scpi_session(const scpi_settings& settings, wire& line, exchange& current);

  /// Returns the reply without its terminator.
  std::string query(const std::string& command);
  /// Sends the command even when the wire is out of step, since it may be the one that makes the bench safe.
  void write(const std::string& command);

 private:
  struct memory {
    std::uint64_t opening = 0;
    bool in_step = false;
    bool error_queue_is_ours = false;

    /// Empty until it is learnt.
    std::string marker;
    /// Sync queries that are unanswered so far. Some may have been lost.
    std::size_t markers_owed = 0;
    /// Whether the last wait for them ended in silence, with no query since.
    bool markers_seem_lost = false;
    /// When the last marker came, unless something has been sent since.
    std::optional<instant> marker_at;

    /// Without a sync query: the headers of commands that were seen not to answer, and those on trial.
    std::set<std::string> silent_headers;
    std::set<std::string> headers_on_trial;
    instant trial_ends;
    bool speaks_out_of_turn = false;
  };

  std::string ask(const std::string& command);
  void tell(const std::string& command);
  void send(const std::string& command);
  std::string read_reply();
  std::optional<std::string> read_line(instant until = never);
  void limit_input();

  void get_in_step();
  void reconnect_if_in_doubt();
  void send_sync_query();
  void learn_marker();
  void read_up_to_last_marker();
  void confirm_single_reply(const std::string& command, const std::string& reply);

  void clear_error_queue();
  void check_error_queue(const std::string& command);

  const scpi_settings& settings_;
  wire& wire_;
  exchange& current_;
  memory& known_;
  std::string sync_query_;
};

}  // namespace troupe::instruments
