#pragma once

#include <list>
#include <unordered_map>

#include "messages/event.hpp"

namespace troupe::service {

struct open_prompt {
  /// As the API gives it. Its `id` names the service and the run too, so that a late answer fits no other.
  json shown;
  int run = 0;
};

/// Oldest first.
using prompt_list = std::vector<std::shared_ptr<const open_prompt>>;

/// The first `most`, of one slot unless `slot` is empty.
json describe_prompts(const prompt_list& prompts, std::size_t most, std::string_view slot = {});

/// The prompts that wait for an operator.
class open_prompts {
 public:
  explicit open_prompts(std::string instance) : instance_(std::move(instance)) {}

  /// False if the event changes nothing here.
  bool apply(const event& happened, int run, duration at);
  prompt_list list() const { return {prompts_.begin(), prompts_.end()}; }
  std::size_t size() const { return prompts_.size(); }

 private:
  std::string instance_;
  std::list<std::shared_ptr<const open_prompt>> prompts_;
  std::unordered_map<std::string, decltype(prompts_)::iterator> by_id_;
};

}  // namespace troupe::service
