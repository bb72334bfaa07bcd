#include <fcntl.h>

#include <CLI/CLI.hpp>
#include <algorithm>
#include <charconv>
#include <csignal>

#include "app/verbs.hpp"
#include "config/text.hpp"
#include "engine/log.hpp"

/// jemalloc's settings. With small pages, a big run spent a third of its time on page faults.
extern "C" {
const char* malloc_conf = "thp:always,narenas:2";
}

namespace {

class cli11_flags : public troupe::flag_list {
 public:
  explicit cli11_flags(CLI::App& command) : command_(command) {}

  void add(const std::string& name, bool& present, const std::string& help) override {
    command_.add_flag(name, present, help);
  }

  void add(const std::string& name, std::string& value, const std::string& help) override {
    option(name, help, [name, &value](const CLI::results_t& given) {
      value = given.back();
      // Most likely a script's unset variable, which must not quietly select the default.
      if (value.empty() && name.starts_with('-')) throw CLI::ValidationError(name, "its value is empty");
    });
  }

  void add(const std::string& name, std::vector<std::string>& values, const std::string& help) override {
    auto* added = option(name, help, [&values](const CLI::results_t& given) { values = given; });
    added->multi_option_policy(CLI::MultiOptionPolicy::TakeAll);
    if (added->get_positional()) added->expected(1, -1)->allow_extra_args();
  }

  void add(const std::string& name, std::optional<std::int64_t>& value, std::int64_t least, std::int64_t most,
           const std::string& help) override {
    option(name, help, [=, &value](const CLI::results_t& given) {
      const auto& text = given.back();
      const auto [end, failure] = std::from_chars(text.data(), text.data() + text.size(), value.emplace());
      if (failure == std::errc() && end == text.data() + text.size() && *value >= least && *value <= most)
        return;
      throw CLI::ValidationError(name, "give a whole number from " + std::to_string(least) + " to " +
                                           std::to_string(most) + ", not '" + text + "'");
    })->type_name("N");
  }

 private:
  CLI::Option* option(const std::string& name, const std::string& help,
                      const std::function<void(const CLI::results_t&)>& store) {
    const auto accept = [store](const CLI::results_t& given) {
      store(given);
      return true;
    };
    const bool optional = name.starts_with('[');
    return command_
        .add_option(optional ? name.substr(1, name.size() - 2) : name, CLI::callback_t(accept), help)
        ->type_name(name.starts_with('-') ? "TEXT" : "")
        ->required(!name.starts_with('-') && !optional);
  }

  CLI::App& command_;
};

/// What is wrong with the first argument; empty if it is a verb or a flag.
std::string unknown_verb(const std::string& word, const std::vector<std::string>& verbs) {
  if (word.starts_with('-') || std::ranges::find(verbs, word) != verbs.end()) return {};
  const auto hint = troupe::suggestion(word, std::vector<std::string_view>(verbs.begin(), verbs.end()));
  return "there is no verb '" + word + "'" + (hint.starts_with("; did you mean") ? hint : "; see --help");
}

/// Otherwise a record's file would take the number of a closed one, and get the console's text.
void open_standard_descriptors() {
  for (int descriptor = 0; descriptor < 3; ++descriptor) {
    if (::fcntl(descriptor, F_GETFD) < 0) ::open("/dev/null", O_RDWR);
  }
}

int run_verb(troupe::verb& chosen) {
  try {
    return chosen.run();
  } catch (const troupe::refusal& refused) {
    troupe::log::error(refused.message);
  } catch (const std::exception& failure) {
    troupe::log::error(failure.what());
  }
  return troupe::exit_refused;
}

}  // namespace

int main(int count, char** arguments) {
  open_standard_descriptors();
  // A closed pipe or a full disk must come back as an error, so that teardown still runs.
  std::signal(SIGPIPE, SIG_IGN);
  std::signal(SIGXFSZ, SIG_IGN);

  CLI::App program("Troupe, a test sequencer for production fixtures and lab benches", "troupe");
  program.set_version_flag("--version", "troupe " TROUPE_VERSION);
  program.require_subcommand(0, 1);
  const auto verbs = troupe::all_verbs();
  std::vector<std::string> names;
  for (const auto& one : verbs) {
    const auto about = one->describe();
    names.push_back(about.name);
    cli11_flags flags(
        *program.add_subcommand(about.name, about.summary)->footer("Example:\n  " + about.example));
    one->declare(flags);
  }
  program.footer(
      "Example:\n  troupe init my-test\n  troupe run my-test/sequence.json --slots 4\n\n`troupe VERB --help` "
      "describes a verb.");
  if (const auto problem = count > 1 ? unknown_verb(arguments[1], names) : ""; !problem.empty()) {
    troupe::log::error(problem);
    return troupe::exit_refused;
  }
  try {
    program.parse(count, arguments);
  } catch (const CLI::ParseError& failure) {
    if (failure.get_exit_code() == 0) return program.exit(failure);
    troupe::log::error(std::string(failure.what()) + "; see --help");
    return troupe::exit_refused;
  }
  for (const auto& one : verbs) {
    if (program.got_subcommand(one->describe().name)) return run_verb(*one);
  }
  std::cerr << program.help();
  return troupe::exit_refused;
}
