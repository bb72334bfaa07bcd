#include "drivers/python/phase_session.hpp"
#include "drivers/slot_text.hpp"

namespace troupe::python {
namespace {

class command_listener : public process::child_listener {
 public:
  command_listener(std::shared_ptr<driver_port> port, call_id id) : port_(std::move(port)), id_(id) {}

  std::shared_ptr<process::child_process> child;

  void on_message(std::string_view line) override { on_printed(line); }

  /// A flood is only dropped: the exit status is the verdict, and a flasher must not be cut off halfway.
  void on_printed(std::string_view line) override { output_.log(*port_, id_, severity::info, line); }

  void on_ended(const std::string& cause) override {
    json values = json::object();
    if (!child->has_succeeded()) values = {{"ending", "fail"}, {"message", "the command " + cause}};
    port_->reply(id_, {call_status::ok, std::move(values)});
    child.reset();
  }

 private:
  std::shared_ptr<driver_port> port_;
  call_id id_;
  process::output_budget output_;
};

}  // namespace

std::shared_ptr<process::child_process> start_command(const procedure_host& host, const phase_spec& phase,
                                                      const driver_instance& instance,
                                                      const call_context& context,
                                                      std::shared_ptr<driver_port> port, call_id id) {
  const auto& program = *phase.executable;
  process::launch_spec launch{.variables = host.procedure->env,
                              .folder = host.folder / expand_slot_text(program.working_directory, instance),
                              .only_prints = true};
  if (std::error_code ignored; !std::filesystem::is_directory(launch.folder, ignored))
    throw std::runtime_error("there is no folder '" + launch.folder.string() +
                             "'; correct 'working_directory'");
  for (const auto& [name, value] : phase.env) launch.variables[name] = expand_slot_text(value, instance);
  // In the environment and never in the command, so that a scanned serial stays data.
  launch.variables["TROUPE_SERIAL"] = context.serial;
  launch.variables["TROUPE_SLOT"] = instance.slot_key;
  launch.variables["TROUPE_SLOT_INDEX"] = std::to_string(instance.slot_index);
  const auto shell = process::find_on_path(program.shell, {.folder = host.folder});
  if (shell.empty()) throw std::runtime_error("there is no " + program.shell + " on the PATH; install it");
  launch.command = {shell.string(), "-c", program.command};
  const auto listener = std::make_shared<command_listener>(std::move(port), id);
  return listener->child = process::child_process::start(host.frozen->with_command(launch), listener);
}

}  // namespace troupe::python
