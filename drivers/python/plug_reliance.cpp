#include "drivers/python/plug_reliance.hpp"

#include <algorithm>
#include <map>

namespace troupe::python {

plug_reliance::plug_reliance(const std::filesystem::path& staging, int cycle) {
  // Never destroyed, because the loop's thread may outlive other statics.
  static auto* const cycles = new std::map<std::pair<std::string, int>, std::weak_ptr<processes>>;
  std::erase_if(*cycles, [](const auto& entry) { return entry.second.expired(); });
  of_cycle_ = cycles->try_emplace({staging.native(), cycle}, of_cycle_).first->second.lock();
}

void plug_reliance::add(const plug_fate& process, bool for_all_slots) {
  auto& known = for_all_slots ? *of_cycle_ : own_;
  if (std::ranges::count(known, process) == 0) known.push_back(process);
}

std::string plug_reliance::unheard_death() const {
  for (const auto* known : std::initializer_list<const processes*>{&own_, of_cycle_.get()}) {
    for (const auto& process : *known) {
      if (!process->empty() && std::ranges::count(excused_, process) == 0) return *process;
    }
  }
  return {};
}

}  // namespace troupe::python
