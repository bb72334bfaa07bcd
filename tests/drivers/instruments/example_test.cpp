#include "tests/drivers/instruments/python_peer.hpp"
#include "tests/drivers/instruments/scripted_instrument.hpp"

namespace troupe::testing {

TEST_CASE("the example's channels work its simulated supply, and the meter sees the board come up") {
  diagnostics found;
  const auto source = read_source(TROUPE_SOURCE_DIR "/examples/power_supply/station.toml", found).value();
  const auto station = read_station(parse_document(source, found).value(), {found, source.path});
  REQUIRE(found.sorted().empty());
  python_peer bench("examples/power_supply/simulated_bench.py", {"--supply-port=0", "--meter-port=0"});
  const auto settings = [&] {
    return fmt::format("address = '{}'\ncheck_errors = true", bench.next_address());
  };
  plugin_under_test supply(read_scpi_driver, settings(), [] {});
  plugin_under_test meter(read_scpi_driver, settings(), [] {});
  const auto set = [&](std::string_view channel, double value) {
    return supply.configured.channel_call(station.find_channel(channel)->write, value);
  };
  supply.values(set("psu.volts", 5));
  supply.values(set("psu.output", 1));
  CHECK(meter.values(scpi_query("MEAS:VOLT:DC?"))["value"] == 3.3);
  CHECK(supply.values(scpi_query(station.find_channel("psu.amps")->read))["value"] == 0.1);
  CHECK_THAT(supply.error(set("psu.volts", 99)), Catch::Contains("Data out of range"));
  supply.values(set("psu.output", station.find_channel("psu.output")->safe.value()));
  CHECK(meter.values(scpi_query("MEAS:VOLT:DC?"))["value"] == 0);
}

}  // namespace troupe::testing
