#include <iostream>
#include <stdexcept>

#include "app/instruments/instrument_verbs.hpp"
#include "drivers/instruments/serial_ports.hpp"

namespace troupe {
namespace {

class list_ports : public verb {
 public:
  description describe() const override {
    return {"ports", "List this machine's serial ports", "troupe ports --json"};
  }

  void declare(flag_list& flags) override { flags.add("--json", as_json_, "Print the list as JSON"); }

  int run() override {
    try {
      const auto ports = instruments::list_serial_ports();
      std::cout << (as_json_ ? instruments::ports_as_json(ports) : instruments::ports_as_table(ports));
    } catch (const std::runtime_error& cause) {
      throw refusal{cause.what()};
    }
    return 0;
  }

 private:
  bool as_json_ = false;
};

}  // namespace

std::unique_ptr<verb> ports_verb() {
  return std::make_unique<list_ports>();
}

}  // namespace troupe
