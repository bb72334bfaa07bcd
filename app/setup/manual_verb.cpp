#include <fmt/format.h>

#include <algorithm>
#include <iostream>

#include "app/setup/setup_verbs.hpp"

namespace troupe {
namespace {

/// What a verb says of itself and of its flags.
struct verb_entry : flag_list {
  struct flag {
    /// With its aliases, as in "--answers,--ui-values".
    std::string name;
    std::string value;
    std::string help;
  };

  explicit verb_entry(verb& source) : about(source.describe()) { source.declare(*this); }

  void add(const std::string& name, bool&, const std::string& help) final {
    flags.push_back({name, "", help});
  }
  void add(const std::string& name, std::string&, const std::string& help) final {
    flags.push_back({name, name.starts_with('-') ? "TEXT" : "", help});
  }
  void add(const std::string& name, std::vector<std::string>&, const std::string& help) final {
    flags.push_back(name.starts_with('-') ? flag{name, "TEXT", help} : flag{name + "...", "", help});
  }
  void add(const std::string& name, std::optional<std::int64_t>&, std::int64_t, std::int64_t,
           const std::string& help) final {
    flags.push_back({name, "N", help});
  }

  verb::description about;
  std::vector<flag> flags;
};

/// One line of text in which nothing is a request or an escape.
std::string roff(std::string_view text) {
  std::string line = "\\&";
  for (const char letter : text) {
    line += letter == '\\'   ? "\\e"
            : letter == '-'  ? "\\-"
            : letter == '\n' ? "\n\\&"
                             : std::string(1, letter);
  }
  return line;
}

constexpr std::string_view man_page_start = R"(.TH TROUPE 1 "" "troupe )" TROUPE_VERSION R"("
.SH NAME
troupe \- test sequencer for production fixtures and lab benches
.SH SYNOPSIS
.B troupe
.I VERB
.RI [ ARGUMENT ]...
.SH DESCRIPTION
Troupe runs a plan of test steps on the slots of a fixture, shares instruments among them,
and keeps the results. A plan is a JSON, YAML or TOML file, and a station file binds its names to hardware.
.SH VERBS
)";

constexpr std::string_view man_page_end = R"(.SH EXIT STATUS
A run exits by its worst job: 0 PASS, 1 FAIL, 3 TIMEOUT, 4 ABORTED, 5 ERROR.
A verb that looks for faults exits with 1 if it finds one.
2 is a refusal of the command line or of a file: nothing ran.
.SH SIGNALS
The first SIGINT or SIGTERM aborts every job, and teardown still runs.
A second cuts waits short and leaves each teardown step one second.
.SH SEE ALSO
The manual and the examples in share/doc/troupe; start with docs/tutorial.md.
)";

void print_man_page(const std::vector<verb_entry>& verbs) {
  std::cout << man_page_start;
  for (const auto& entry : verbs) {
    std::cout << fmt::format(".SS troupe {}\n{}.\n", entry.about.name, roff(entry.about.summary));
    for (const auto& flag : entry.flags) {
      std::cout << fmt::format(".TP\n\\fB{}\\fR \\fI{}\\fR\n{}\n", roff(flag.name), flag.value,
                               roff(flag.help));
    }
    std::cout << fmt::format(".PP\nExample:\n.EX\n{}\n.EE\n", roff(entry.about.example));
  }
  std::cout << man_page_end;
}

/// Offers verbs and flags, and leaves file names to the shell.
constexpr std::string_view bash_completion = R"(_troupe() {{
  local typed=${{COMP_WORDS[COMP_CWORD]}} words=
  if ((COMP_CWORD == 1)); then
    words="{}--help --version"
  elif [[ $typed == -* ]]; then
    case ${{COMP_WORDS[1]}} in
{}    esac
  fi
  mapfile -t COMPREPLY < <(compgen -W "$words" -- "$typed")
}}
complete -o default -F _troupe troupe
)";

void print_bash_completion(const std::vector<verb_entry>& verbs) {
  std::string names;
  std::string cases;
  for (const auto& entry : verbs) {
    std::string flags;
    for (const auto& flag : entry.flags) flags += flag.name.starts_with('-') ? flag.name + ' ' : "";
    std::replace(flags.begin(), flags.end(), ',', ' ');
    names += entry.about.name + ' ';
    cases += fmt::format("      {}) words=\"{}--help\" ;;\n", entry.about.name, flags);
  }
  std::cout << fmt::format(bash_completion, names, cases);
}

class print_manual : public verb {
 public:
  description describe() const override {
    return {"manual", "Print the man page, or the completion script for bash", "troupe manual | man -l -"};
  }

  void declare(flag_list& flags) override {
    flags.add("--bash-completion", completion_, "Print the completion script");
  }

  int run() override {
    std::vector<verb_entry> verbs;
    for (const auto& one : all_verbs()) verbs.emplace_back(*one);
    completion_ ? print_bash_completion(verbs) : print_man_page(verbs);
    if (!std::cout.flush()) throw refusal{"cannot write to standard output"};
    return 0;
  }

 private:
  bool completion_ = false;
};

}  // namespace

std::unique_ptr<verb> manual_verb() {
  return std::make_unique<print_manual>();
}

}  // namespace troupe
