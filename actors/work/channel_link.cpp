#include "actors/work/channel_link.hpp"

#include <fmt/format.h>

namespace troupe {

bound_value::bound_value(const work_site& site, const channel_value& written, bool must_exist)
    : name(expand_text(written.channel, site.placeholders())),
      value(expand_number(written.value, site.placeholders())) {
  if (const auto found = site.job.channels.find(name); found != site.job.channels.end())
    channel = found->second;
  if (!channel && must_exist) throw std::runtime_error(fmt::format("the station has no channel '{}'", name));
}

void channel_link::write(const bound_value& target, double value,
                         std::function<void(std::optional<work_result>)> done) {
  channel_ = target.channel;
  const auto id = writing_.expect<channel::written>(
      [this, &target, value, done = std::move(done)](const channel::written& result) {
        if (result.error.empty()) return done({});
        // An alarm that refuses a write has also aborted the job, and that news may just be slower.
        const bool aborted = result.locked_out && site_->entry.part != stage::teardown;
        done(work_result::ending(
            aborted ? outcome::aborted : outcome::error,
            fmt::format("{} could not be written to '{}': {}", value, target.name, result.error)));
      });
  site_->self.send(channel_,
                   channel::write{id, site_->job.key, site_->entry.id, site_->entry.kind.value(), value});
}

void channel_link::stop(duration grace) {
  site_->self.send(channel_, plugin::stop{writing_.id(), grace});
}

}  // namespace troupe
