#include "service/state/open_prompts.hpp"

#include <fmt/format.h>

#include "sequences/forms/form_rules.hpp"
#include "service/server/route.hpp"

namespace troupe::service {

void open_prompts::open(std::string id_prefix) {
  *this = {};
  id_prefix_ = std::move(id_prefix);
}

bool open_prompts::apply(const event& happened, duration at) {
  const auto& fields = happened.fields;
  if (!to_string(happened.kind).starts_with("prompt.")) return false;
  auto id = id_prefix_ + text_member(fields, "prompt_id");
  if (happened.kind == event_kind::prompt_shown) {
    if (member(fields, "attended") != true || member(fields, "buttons").empty()) return false;
    json prompt{
        {"id", id}, {"slot", happened.job.slot}, {"step", happened.step}, {"shown_s", to_seconds(at)}};
    prompt.update(fields);
    by_id_.emplace(std::move(id), prompts_.insert(prompts_.end(), std::move(prompt)));
    return true;
  }
  if (const auto claimed = claimed_.find(id); claimed != claimed_.end()) {
    const bool is_refused = fields.contains("problems");
    if (is_refused) by_id_.emplace(id, prompts_.insert(prompts_.begin(), std::move(claimed->second)));
    if (is_refused || happened.kind != event_kind::prompt_updated) claimed_.erase(claimed);
  }
  const auto found = by_id_.find(id);
  if (found == by_id_.end()) return false;
  if (happened.kind == event_kind::prompt_updated) {
    update_form(*found->second, member(fields, "values"));
    if (fields.contains("problems")) (*found->second)["problems"] = member(fields, "problems");
  } else {
    prompts_.erase(found->second);
    by_id_.erase(found);
  }
  return true;
}

std::list<json>::iterator open_prompts::find_open(const std::string& id) const {
  const auto found = by_id_.find(id);
  if (found == by_id_.end())
    throw http::rejection{409, "this prompt has been answered already, or has ended"};
  return found->second;
}

json open_prompts::problems_of(const std::string& id, const json& values) const {
  return check_form(member(*find_open(id), "components"), values).problems;
}

outside::answered open_prompts::claim(const std::string& id, const std::string& button, const json& values) {
  const auto prompt = find_open(id);
  const auto& buttons = member(*prompt, "buttons");
  if (std::none_of(buttons.begin(), buttons.end(),
                   [&](const json& one) { return member(one, "id") == button; }))
    throw http::rejection{400, fmt::format("this prompt has no button '{:.100}'", button)};
  outside::answered answer{text_member(*prompt, "prompt_id"), button, values};
  claimed_.emplace(id, std::move(*prompt));
  prompts_.erase(prompt);
  by_id_.erase(id);
  return answer;
}

json open_prompts::list(std::size_t most, std::string_view slot) const {
  json listed = json::array();
  for (auto prompt = prompts_.begin(); prompt != prompts_.end() && listed.size() < most; ++prompt) {
    if (slot.empty() || text_member(*prompt, "slot") == slot) listed.push_back(*prompt);
  }
  return listed;
}

}  // namespace troupe::service
