#include "actors/resources/resources.hpp"
#include "sequences/answers.hpp"

namespace troupe {
namespace {

class prompt_desk_actor : public actor_of<prompt_desk_actor> {
 public:
  explicit prompt_desk_actor(const run_setup& run) : run_(run) {}

  void on(prompt::show& request) {
    const auto prompt_id = "p" + std::to_string(++last_number_);
    const auto own = run_.answers_by_job.find(request.job);
    const auto& prepared = prepared_answer(own == run_.answers_by_job.end() ? run_.answers : own->second,
                                           request.step, request.attempt);
    const bool automatic = !prepared.is_null() || run_.recipe.auto_acknowledge;
    auto timeout = request.timeout;
    if (!run_.recipe.attended && !(timeout && request.timeout_always_holds)) {
      timeout = std::min(timeout.value_or(prompt::unattended_wait), prompt::unattended_wait);
    }
    json fields{{"prompt_id", prompt_id}};
    fields.update(request.view);
    fields["timeout_s"] = timeout ? json(to_seconds(*timeout)) : json();
    fields["attended"] = run_.recipe.attended && !automatic;
    emit({event_kind::prompt_shown, request.job, request.step, std::move(fields)});

    by_ticket_.emplace(request.id, prompt_id);
    auto& shown = open_.try_emplace(prompt_id, *this, std::move(request), sender()).first->second;
    if (!prepared.is_null()) return answer(prompt_id, to_display(prepared), "answers");
    if (automatic) return answer(prompt_id, button_where(shown, "action", "pass"), "auto_acknowledge");
    if (timeout) shown.deadline.start(*timeout, [this, prompt_id] { give_up(prompt_id, "timeout"); });
  }

  void on(outside::answered& input) {
    const auto shown = open_.find(input.prompt_id);
    if (shown == open_.end() || button_where(shown->second, "id", input.button).empty()) return;
    answer(input.prompt_id, input.button, "operator");
  }

  void on(prompt::withdraw& request) {
    if (const auto found = by_ticket_.find(request.id); found != by_ticket_.end())
      give_up(std::string(found->second), request.reason);
  }

  void on(supervision::evict& request) {
    std::vector<std::string> theirs;
    for (const auto& [prompt_id, shown] : open_) {
      if (shown.request.id.job == request.id.job) theirs.push_back(prompt_id);
    }
    for (const auto& prompt_id : theirs) give_up(prompt_id, "external_stop");
    reply(acknowledged{request.id});
  }

 private:
  struct open_prompt {
    open_prompt(actor& desk, prompt::show asked, address from)
        : request(std::move(asked)), asker(std::move(from)), deadline(desk) {}

    prompt::show request;
    address asker;
    timer deadline;
  };

  static std::string button_where(const open_prompt& shown, std::string_view key, std::string_view value) {
    for (const auto& button : member(shown.request.view, "buttons")) {
      if (text_member(button, key) == value) return text_member(button, "id");
    }
    return {};
  }

  void answer(const std::string& prompt_id, const std::string& button, const std::string& by) {
    close(prompt_id,
          {.kind = event_kind::prompt_answered,
           .fields = {{"prompt_id", prompt_id}, {"button", button}, {"by", by}}},
          {.by = by, .button = button});
  }

  void give_up(const std::string& prompt_id, const std::string& reason) {
    close(prompt_id,
          {.kind = event_kind::prompt_unanswered,
           .fields = {{"prompt_id", prompt_id}, {"reason", reason}},
           .level = severity::warning},
          {.reason = reason});
  }

  void close(const std::string& prompt_id, event happened, prompt::closed ending) {
    const auto closed = open_.extract(prompt_id);
    const auto& request = closed.mapped().request;
    by_ticket_.erase(request.id);
    happened.job = request.job;
    happened.step = request.step;
    emit(std::move(happened));
    ending.id = request.id;
    send(closed.mapped().asker, std::move(ending));
  }

  const run_setup& run_;
  std::uint64_t last_number_ = 0;
  std::map<std::string, open_prompt> open_;
  std::unordered_map<ticket, std::string, ticket_hash> by_ticket_;
};

}  // namespace

std::unique_ptr<actor> make_prompt_desk(const run_setup& run) {
  return std::make_unique<prompt_desk_actor>(run);
}

}  // namespace troupe
