#include "service/running/plan_watch.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>
#include <unistd.h>

#include "config/text.hpp"
#include "records/background_writer.hpp"

namespace troupe::service {
namespace {

class plan_watch_actor : public actor_of<plan_watch_actor> {
 public:
  explicit plan_watch_actor(plan_files& files) : files_(&files) {}
  ~plan_watch_actor() override { log_.catch_up(std::chrono::milliseconds(200)); }

  void on(supervision::begin& /*order*/) { look_now_and_then(); }

  void on(order::look& order) {
    auto change = files_->look(false);
    if (change) return pass_on(std::move(*change), std::move(order.from.answer));
    order.from.answer({});
  }

  void on(order::start& order) {
    if (auto change = files_->look(true)) pass_on(std::move(*change));
    send(supervisor(), std::move(order));
  }

 private:
  void look_now_and_then() {
    next_look_.start(std::chrono::seconds(1), [this] { look_now_and_then(); });
    if (auto change = files_->look(false)) pass_on(std::move(*change));
  }

  void pass_on(order::change_plan change, std::function<void(const order::receipt&)> answer = {}) {
    for (const auto& problem : change.problems) say(problem);
    if (!change.setup)
      say("troupe: warning: the changed plan cannot be used, so the last good one stays in use");
    if (!change.changes.empty())
      say(fmt::format("troupe: new snapshot {:.12}: {}", change.setup->recipe.snapshot,
                      fmt::join(change.changes, ", ")));
    change.from = {"files", std::move(answer)};
    send(supervisor(), std::move(change));
  }

  /// A log that nobody reads must not hold up a start.
  void say(const std::string& text) {
    constexpr std::size_t largest_backlog = 1U << 20U;
    if (log_.backlog() < largest_backlog) log_.send(printable(text) + '\n');
  }

  plan_files* files_;
  timer next_look_{*this, true};
  background_writer log_{STDERR_FILENO};
};

}  // namespace

std::unique_ptr<actor> make_plan_watch(plan_files& files) {
  return std::make_unique<plan_watch_actor>(files);
}

}  // namespace troupe::service
