#pragma once

#include <list>
#include <unordered_map>

#include "messages/event.hpp"
#include "messages/outside.hpp"

namespace troupe::service {

/// The prompts that wait for an operator, oldest first.
class open_prompts {
 public:
  /// A run begins. Its ids get this prefix, so that a late answer never fits another run's prompt.
  void open(std::string id_prefix);

  /// False if the event changes nothing here.
  bool apply(const event& happened, duration at);

  /// Checks an answer and takes its prompt off the list, so that the first one wins. Throws
  /// `http::rejection`.
  outside::answered claim(const std::string& id, const std::string& button, const json& values);

  /// What is wrong with a form's values, by component.
  json problems_of(const std::string& id, const json& values) const;

  /// The first `most`, of one slot unless `slot` is empty.
  json list(std::size_t most, std::string_view slot = {}) const;
  std::size_t size() const { return prompts_.size(); }

 private:
  std::list<json>::iterator find_open(const std::string& id) const;

  std::string id_prefix_;
  std::list<json> prompts_;
  std::unordered_map<std::string, std::list<json>::iterator> by_id_;
  /// Answered here, and not yet closed by the engine, which may still refuse the values.
  std::unordered_map<std::string, json> claimed_;
};

}  // namespace troupe::service
